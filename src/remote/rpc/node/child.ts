// A server in a child process. Under `stdio://` it speaks on its standard input and output.
// Otherwise it inherits one end of a socket pair, so that its output stays its own.

import type { ChildProcess, StdioOptions } from "node:child_process";
import type { Duplex } from "node:stream";
import type { Timer } from "evwasm";
import { checkObject, wrongType, wrongValue } from "../../../common/arguments.js";
import { ConnectionError } from "../../wire/errors.js";
import { type ChannelContext, type ChannelEvents, timerOrNow } from "../channels/channel.js";
import { StreamChannel } from "../channels/stream.js";
import type { ConnectOptions } from "../options.js";
import type { Attempt } from "../targets.js";
import { joinStreams } from "./stdio.js";

export const PARENT_DESCRIPTOR = 3;
/** Tells a `node://` child that the descriptor is there, and which wire is spoken on it. */
export const PARENT_WIRE_VARIABLE = "EVWASM_RPC_WIRE";
export const PARENT_FRAMING_VARIABLE = "EVWASM_RPC_FRAMING";

const JAVASCRIPT_FILE = /\.[cm]?js$/;

/** A script for RPC::Async 1.x calls `init_clients`, and one for 2.00 calls `url_clients`. */
const PERL_START_UP = String.raw`
  my ($wire, $script) = splice @ARGV, 0, 2;
  open my $socket, "+<&=", ${PARENT_DESCRIPTOR} or die "cannot open the parent's socket: $!\n";
  binmode $socket;
  my $socket_for = sub {
    return $socket if $wire eq $_[0] or $wire !~ /^perl/;
    die qq{$script speaks another dialect: connect with wire "$_[0]"\n};
  };
  sub init_clients { $_[0]->add_client($socket_for->("perl-1")) }
  sub url_clients { $socket_for->("perl-2") }
  $0 = $script;
  do "./$script";
  die $@ if $@;
`;

/** Closes only once the child is gone, and has been reaped. */
class ChildChannel extends StreamChannel {
  readonly #child: ChildProcess;
  readonly #context: ChannelContext;
  #timer: Timer | undefined;

  constructor(child: ChildProcess, stream: Duplex, context: ChannelContext, events: ChannelEvents) {
    const exited = new Promise<Error>((resolve) => {
      child.once("exit", (status, signal) => {
        const how = signal ? `was killed by ${signal}` : `exited with status ${status}`;
        resolve(new Error(`the child process ${how}`));
      });
    });
    super(stream, context, {
      ...events,
      close: () => {
        events.end();
        exited.then((outcome) => {
          this.#timer?.stop();
          events.close(outcome);
        });
      },
    });
    this.#child = child;
    this.#context = context;
    // The socket stays open if the child passed it on to children of its own.
    exited.then(() => this.#after(() => super.destroy()));
  }

  override destroy(): void {
    super.destroy();
    if (this.#child.kill("SIGTERM")) this.#after(() => this.#child.kill("SIGKILL"));
  }

  #after(step: () => void): void {
    const { loop, settings } = this.#context;
    this.#timer?.stop();
    this.#timer = timerOrNow(loop, settings.closeTimeout, step);
  }
}

export async function startChild(
  scheme: "node" | "perl" | "stdio",
  script: string,
  attempt: Attempt<ConnectOptions>,
): Promise<void> {
  const { args = [], env = {} } = attempt.options;
  if (script === "") throw wrongValue("connect: target", `${scheme}:// and a path`, `${scheme}://`);
  if (!Array.isArray(args) || !args.every((arg) => typeof arg === "string")) {
    throw wrongType("connect: args", "a list of strings", args);
  }
  checkObject(env, "connect: env");
  const [{ spawn }, { access, constants }, { basename, dirname, resolve }, streams] =
    await Promise.all([
      import("node:child_process"),
      import("node:fs/promises"),
      import("node:path"),
      import("node:stream"),
    ]);

  const path = resolve(script);
  const isScript = scheme !== "stdio" || JAVASCRIPT_FILE.test(script);
  const refuse = (cause: unknown): never => {
    throw new ConnectionError(`cannot start ${script}: ${(cause as Error).message}`, { cause });
  };
  if (isScript) await access(path, constants.R_OK).catch(refuse);
  const { signal } = attempt.deadline;
  if (signal?.aborted) throw signal.reason;

  function start(): ChildProcess {
    const { wire, framing } = attempt.context.settings;
    const stdio: StdioOptions =
      scheme === "stdio" ? ["pipe", "pipe", "inherit"] : ["ignore", "inherit", "inherit", "pipe"];
    const options = { stdio, env: { ...process.env, ...env } };
    if (scheme === "perl") {
      const perlArgs = ["-e", PERL_START_UP, "--", wire, basename(path), ...args];
      return spawn("perl", perlArgs, { ...options, cwd: dirname(path) });
    }
    if (scheme === "node") {
      options.env[PARENT_WIRE_VARIABLE] = wire;
      options.env[PARENT_FRAMING_VARIABLE] = framing;
    }
    if (!isScript) return spawn(script, args, options);
    return spawn(process.execPath, [path, ...args], options);
  }

  let child: ChildProcess;
  try {
    child = start();
    if (child.pid === undefined) throw await new Promise((failed) => child.once("error", failed));
  } catch (cause) {
    return refuse(cause);
  }
  // A signal that cannot be sent is no reason to end this process.
  child.on("error", () => {});
  const stream =
    child.stdout && child.stdin
      ? joinStreams(streams, child.stdout, child.stdin)
      : (child.stdio[PARENT_DESCRIPTOR] as Duplex);
  attempt.accept((events) => new ChildChannel(child, stream, attempt.context, events));
}
