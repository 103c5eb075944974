/** The window's only ways out: typed clients for the main, machine and builder processes. */
import type { BuilderContract, BuilderEvents } from '../../electron/contract/builder';
import { createClient } from '../../electron/contract/client';
import type { Contract } from '../../electron/contract/define';
import type { MachineContract, MachineEvents } from '../../electron/contract/machine';
import type { Bridge, MainContract, MainEvents } from '../../electron/contract/main';
import type { ProcessName } from '../../electron/contract/processes';
import { connect, type Connection } from '../../electron/contract/rpc';
import { createSignal } from './signals';

declare global {
  interface Window {
    bridge: Bridge;
  }
}

/** Fails the calls that a utility process had not answered when it died. The death is reported once. */
export class ProcessEndedError extends Error {}

function createEvents<Events>() {
  const [listen, emit] = createSignal<[name: string, payload: unknown]>();
  const on = <Name extends keyof Events & string>(
    wanted: Name,
    hear: (told: Events[Name]) => void,
  ) => listen((name, payload) => name === wanted && hear(payload as Events[Name]));
  return { on, emit };
}

const mainEvents = createEvents<MainEvents>();
window.bridge.listen(mainEvents.emit);

export const onMain = mainEvents.on;
export const main = createClient<MainContract>(async (name, args) => {
  const reply = await window.bridge.call(name, args);
  if ('error' in reply) throw new Error(reply.error);
  return reply.value;
});

/** Connects on first use, and again after the process has died. */
function utilityClient<C extends Contract, Events>(name: ProcessName) {
  const events = createEvents<Events>();
  let connection: Promise<Connection> | undefined;

  onProcessEnded(name, (message) => {
    void connection?.then((open) => open.close(new ProcessEndedError(message)));
    connection = undefined;
  });

  async function open(): Promise<Connection> {
    // Connecting starts the process, which would compete with the window's own start.
    await windowSettled;
    const port = await requestPort(name);
    return connect(
      {
        post: (message) => port.postMessage(message),
        listen: (receive) => (port.onmessage = ({ data }) => receive(data)),
      },
      { event: events.emit },
    );
  }

  const client = createClient<C>(async (method, args) =>
    (await (connection ??= open())).call(method, args),
  );
  return [client, events.on] as const;
}

/** A port cannot cross the context bridge, so the preload script posts it to the window. */
function requestPort(name: ProcessName): Promise<MessagePort> {
  return new Promise((resolve, reject) => {
    window.addEventListener('message', function receive({ source, data, ports }) {
      if (source !== window || data !== name || !ports[0]) return;
      window.removeEventListener('message', receive);
      resolve(ports[0]);
    });
    main.processes.connect(name).catch(reject);
  });
}

export const [machine, onMachine] = utilityClient<MachineContract, MachineEvents>('machine');
export const [builder, onBuilder] = utilityClient<BuilderContract, BuilderEvents>('builder');

const LONGEST_WAIT_MILLISECONDS = 500;

let settle: () => void;

/** Resolves when the window has been drawn and has had a moment to spare. Other work waits for it. */
export const windowSettled = new Promise<void>((resolve) => (settle = resolve));

export function noteFirstRender(): void {
  requestAnimationFrame(() => requestIdleCallback(settle));
  // A window that is busy, or hidden and so never drawn, must get there too.
  setTimeout(settle, LONGEST_WAIT_MILLISECONDS);
}

export function onProcessEnded(wanted: ProcessName, listener: (message: string) => void): void {
  onMain('processes.ended', ({ name, message }) => name === wanted && listener(message));
}
