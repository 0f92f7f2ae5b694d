// Perl's own Event::RPC. Its client calls this process, and this process calls two of its servers:
// one that lasts for the whole run, over TLS, and one that is killed during calls.

import { startPerlClient, startPerlServer } from "../../event-rpc/support/perl.js";
import { expectCollection } from "../resources.js";
import { connectClient } from "../systems/event-rpc.js";
import { answerTo, newTicket } from "../tickets.js";
import { LINKS, Traffic } from "../traffic.js";

const NAME = "Perl's server";
const CALLS = 8;

/** Perl's server counts its living objects by their label. */
const LABEL = "soak";

async function connectToPerl(scheme, { port }, site, random) {
  const client = await connectClient(scheme, port, site, { random });
  const call = async (ticket) => {
    const box = await client.classes.Box.new(LABEL);
    const answer = await box.compute("uc $_[2]", ticket);
    await client.release(box);
    return answer;
  };
  return { client, calls: [call], close: () => client.disconnect() };
}

export class PerlPeers {
  async open(site, random) {
    const { keyFile, certFile } = site.certificates.server;
    this.server = await startPerlServer({ ssl: 1, ssl_key_file: keyFile, ssl_cert_file: certFile });
    this.lasting = await connectToPerl("tls", this.server, site, random);
    this.census = await this.lasting.client.classes["Census::Office"].instance();
    this.client = startPerlClient();
  }

  async close() {
    await this.lasting.close();
    await Promise.all([this.server.stop(), this.client.stop()]);
  }
}

async function callLastingServer({ site, ledger, perlPeers }, random) {
  const traffic = new Traffic(ledger, NAME, LINKS.sound);
  const goOn = (calls) => calls < CALLS;
  const connecting = connectToPerl("tls", perlPeers.server, site, random);
  await Promise.all([
    traffic.burst(perlPeers.lasting, random.fork("lasting"), goOn),
    traffic.session(connecting, random.fork("passing"), goOn),
  ]);
  expectCollection((await connecting).client);
  const alive = await ledger.settles(`${NAME}: census`, perlPeers.census.alive(LABEL));
  if (alive !== 0) ledger.fail(`left over: ${alive} objects in ${NAME}`);
}

async function killServerDuringCalls({ site, ledger }, random) {
  const server = await ledger.settles(`${NAME}: start`, startPerlServer());
  // It connects before the kill, after which the port is free for anyone.
  const connecting = connectToPerl("tcp", server, site, random);
  const traffic = new Traffic(ledger, NAME, LINKS.doomed);
  const calling = traffic.session(connecting, random.fork("calls"), () => true);
  expectCollection((await connecting).client);
  await site.loop.delay(random.upTo(0.1));
  await server.stop();
  ledger.count("kill of Perl");
  await calling;
}

async function hearFromClient({ ledger, perlPeers, addresses, certificates }, random) {
  const tls = random.chance(0.5);
  const options = {
    port: addresses.own[tls ? "event-rpc over tls" : "event-rpc"].port,
    ...(tls && { ssl: 1, ssl_ca_file: certificates.caFile }),
  };
  const tickets = Array.from({ length: CALLS }, () => newTicket(random));
  const script = `map { scalar Clerk->new($_)->colleague->answer } qw(${tickets.join(" ")})`;
  const answers = await ledger.settles("Perl's client", perlPeers.client.run(options, script));
  for (const [index, ticket] of tickets.entries()) {
    if (answers[index] === answerTo(ticket)) ledger.count("Perl's client: answered");
    else ledger.fail(`wrong answer: Perl's client: ${answers[index]} for ${ticket}`);
  }
}

export function perl(soak, random) {
  return Promise.all([
    callLastingServer(soak, random.fork("lasting")),
    killServerDuringCalls(soak, random.fork("kill")),
    hearFromClient(soak, random.fork("client")),
  ]);
}
