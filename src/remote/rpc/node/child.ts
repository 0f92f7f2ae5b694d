// A server in a child process. It inherits one end of a socket pair, so its output stays its own.

import type { ChildProcess, StdioOptions } from "node:child_process";
import type { Duplex } from "node:stream";
import type { Timer } from "evwasm";
import { checkObject, wrongType, wrongValue } from "../../../common/arguments.js";
import { ConnectionError } from "../../wire/errors.js";
import { type ChannelContext, type ChannelEvents, timerOrNow } from "../channels/channel.js";
import { StreamChannel } from "../channels/stream.js";
import type { ConnectOptions } from "../options.js";
import type { Attempt } from "../targets.js";

export const PARENT_DESCRIPTOR = 3;
/** Tells a `node://` child that the descriptor is there, and which wire is spoken on it. */
export const PARENT_WIRE_VARIABLE = "EVWASM_RPC_WIRE";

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

  constructor(child: ChildProcess, context: ChannelContext, events: ChannelEvents) {
    const exited = new Promise<Error>((resolve) => {
      child.once("exit", (status, signal) => {
        const how = signal ? `was killed by ${signal}` : `exited with status ${status}`;
        resolve(new Error(`the child process ${how}`));
      });
    });
    super(child.stdio[PARENT_DESCRIPTOR] as Duplex, context, {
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
  scheme: "node" | "perl",
  script: string,
  attempt: Attempt<ConnectOptions>,
): Promise<void> {
  const { args = [], env = {} } = attempt.options;
  if (script === "") throw wrongValue("connect: target", `${scheme}:// and a path`, `${scheme}://`);
  if (!Array.isArray(args) || !args.every((arg) => typeof arg === "string")) {
    throw wrongType("connect: args", "a list of strings", args);
  }
  checkObject(env, "connect: env");
  const [{ spawn }, { access, constants }, { basename, dirname, resolve }] = await Promise.all([
    import("node:child_process"),
    import("node:fs/promises"),
    import("node:path"),
  ]);

  const path = resolve(script);
  const { wire } = attempt.context.settings;
  const stdio: StdioOptions = ["ignore", "inherit", "inherit", "pipe"];
  const refuse = (cause: unknown): never => {
    throw new ConnectionError(`cannot start ${script}: ${(cause as Error).message}`, { cause });
  };
  await access(path, constants.R_OK).catch(refuse);
  const { signal } = attempt.deadline;
  if (signal?.aborted) throw signal.reason;

  let child: ChildProcess;
  try {
    child =
      scheme === "node"
        ? spawn(process.execPath, [path, ...args], {
            stdio,
            env: { ...process.env, ...env, [PARENT_WIRE_VARIABLE]: wire },
          })
        : spawn("perl", ["-e", PERL_START_UP, "--", wire, basename(path), ...args], {
            stdio,
            env: { ...process.env, ...env },
            cwd: dirname(path),
          });
    if (child.pid === undefined) throw await new Promise((failed) => child.once("error", failed));
  } catch (cause) {
    return refuse(cause);
  }
  // A signal that cannot be sent is no reason to end this process.
  child.on("error", () => {});
  attempt.accept((events) => new ChildChannel(child, attempt.context, events));
}
