// The NATS client, and everything that needs more of it than its public API. That API tells of a
// refusal too late to say what was refused, and does not show a connection that is still being made.
// So this extends the client's `ProtocolHandler`, which is the same in these respects in 3.4 and 3.5.

import type * as Nats from "@nats-io/transport-node";
import { mendTransport, type Net, type Transport } from "./nats-transport.js";

export interface ConnectionEvents {
  /** Called before the next message from the server is read, a pong included. */
  refused(error: Error): void;
  /** One attempt to connect has failed. */
  failed(error: Error): void;
  disconnected(server: string, cause: Error | undefined): void;
  reconnected(): void;
}

export interface Connection {
  readonly client: Nats.NatsConnection;
  /** Calls back before the message after the pong is read, or never if the connection is lost. */
  ping(onPong: () => void): void;
}

type Overridden = "_doDial" | "disconnect" | "disconnected" | "handleError" | "close";

/** The declarations make `prepare` private. It makes each attempt's transport. */
interface Handler extends Omit<Nats.ProtocolHandler, Overridden> {
  transport: Transport;
  prepare(): unknown;
  _doDial(server: unknown): Promise<void>;
  disconnect(): void;
  disconnected(cause?: Error): Promise<void>;
  handleError(error: Error): void;
  close(cause?: Error): Promise<void>;
}

type HandlerClass = new (options: Nats.ConnectionOptions, publisher: Nats.Publisher) => Handler;

export async function loadNats(): Promise<typeof Nats> {
  try {
    return await import("@nats-io/transport-node");
  } catch (cause) {
    throw new Error(
      `natsBus: cannot load @nats-io/transport-node (${cause}). It is installed separately. ` +
        "Run: npm install @nats-io/transport-node",
      { cause },
    );
  }
}

export function isSubscriptionLimit(error: Error): boolean {
  return /maximum subscriptions exceeded/i.test(error.message);
}

function handlerClass(nats: typeof Nats, net: Net, events: ConnectionEvents): HandlerClass {
  return class extends (nats.ProtocolHandler as unknown as HandlerClass) {
    override prepare(): unknown {
      // In 3.4, an attempt goes on if the connection is closed while a name is looked up.
      if (this.isClosed()) throw new Error("the connection is closed");
      const pong = super.prepare();
      const { transport } = this;
      mendTransport(transport, net, Boolean(this.options.tls));
      void transport.closed().then((cause) => {
        if (transport !== this.transport) return;
        this.connectError?.(cause ?? new Error("the server closed the connection"));
      });
      return pong;
    }

    override async _doDial(server: unknown): Promise<void> {
      const isReconnect = this.connectedOnce;
      try {
        await super._doDial(server);
      } catch (error) {
        this.transport?.discard();
        if (error instanceof Error) events.failed(error);
        throw error;
      }
      // The client gives up at the second refused login, even if it was connected in between.
      this.lastError = undefined;
      if (isReconnect) events.reconnected();
    }

    override handleError(error: Error): void {
      events.refused(error);
      // The connection goes on, so this must not be kept as the reason for its end.
      if (isSubscriptionLimit(error)) return;
      super.handleError(error);
      // Or an attempt that is refused, as by `max_connections`, would end as a timeout.
      this.connectError?.(error);
    }

    /** The client would wait for its last writes, which a stalled server never takes. */
    override disconnect(): void {
      this.transport.socket?.destroy();
    }

    override disconnected(cause?: Error): Promise<void> {
      events.disconnected(this.server.listen, cause);
      return super.disconnected(cause);
    }

    /** The bus has flushed what it could. This also ends an attempt that is under way. */
    override close(cause?: Error): Promise<void> {
      this.transport?.discard();
      return super.close(cause);
    }
  };
}

/** Rejects with the NATS client's error, and then leaves nothing open. */
export async function connectNats(
  nats: typeof Nats,
  options: Nats.NodeConnectionOptions,
  events: ConnectionEvents,
): Promise<Connection> {
  const OwnHandler = handlerClass(nats, await import("node:net"), events);
  let handler!: Handler;

  // `connect()` has no way to be given a handler. It makes one before it returns, so no other code
  // can see this replacement.
  const { ProtocolHandler } = nats;
  const makeStockHandler = ProtocolHandler.connect;
  ProtocolHandler.connect = async (parsedOptions, publisher) => {
    handler = new OwnHandler(parsedOptions, publisher);
    await handler.dialLoop();
    return handler as unknown as Nats.ProtocolHandler;
  };
  const connecting = nats.connect(options);
  ProtocolHandler.connect = makeStockHandler;

  const client = await connecting;
  if (!handler) {
    await client.close();
    throw new Error("this version of @nats-io/transport-node is not supported");
  }
  return {
    client,
    ping(onPong) {
      const pong = Object.assign(nats.deferred<void>(), { resolve: onPong });
      handler.flush(pong).catch(() => {});
    },
  };
}
