import {
  DebugError,
  Debugger,
  serveGdb,
  type GdbEvents,
  type GdbServer,
  type LoadedBuild,
  type ScriptResult,
  type Session,
} from '../../inspect';
import type { BuildProducts } from '../../toolchain';
import { UsageError } from '../exit-status';
import { notice } from '../messages';
import { attachTerminal } from '../terminal';

/** A session at reset, handed to a debugger instead of being left to run. */
export interface Flight {
  session: Session;
  build: LoadedBuild;
  products: BuildProducts;
  /** Aborted when the run is over, for whatever reason. */
  over: AbortSignal;
  /** Writes to stdout, on a line of its own. */
  print(text: string): void;
}

export type Pilot = (flight: Flight) => Promise<ScriptResult>;

/**
 * Types the commands whenever the debugger lets the machine run, and pauses it after the last. With
 * `always`, every later run also ends at a prompt, since nobody is there to type.
 */
export function typeWhenRunning(
  session: Session,
  target: Debugger,
  commands: string[],
  always: boolean,
  onEnd: (result: ScriptResult) => void,
): void {
  let next: string[] | null = commands;
  target.subscribe((event) => {
    if (event.kind !== 'moving' || session.state.status !== 'running' || !next) return;
    const script = session.runScript(next);
    next = null;
    void script.then((result) => {
      if (always) next = [];
      onEnd(result);
    });
  });
}

/** Serves gdb until the run is over, and says how to attach. */
export async function listenForGdb(
  { over, products }: Flight,
  target: Debugger,
  port: number,
  events: GdbEvents,
): Promise<GdbServer> {
  const server = await serveGdb(target, port, events).catch((error: unknown) => {
    throw error instanceof DebugError ? new UsageError(error.message) : error;
  });
  if (over.aborted) server.close();
  over.addEventListener('abort', () => server.close());
  // From the build folder, gdb finds the sources and the user programs.
  const { program } = target.guest.arch.registers.gdb;
  notice(
    `Waiting for gdb: ${program} "${products.kernel}" -ex "target remote ${server.host}:${server.port}" -cd "${products.buildFolder}"`,
  );
  return server;
}

/** `run --gdb`: waits at reset for gdb. The run does not end while gdb is attached, so it can go back. */
export function gdbPilot(port: number, commands: string[] | undefined): Pilot {
  return (flight) =>
    new Promise((resolve, reject) => {
      const { session, build, over } = flight;
      const target = new Debugger(session, build);
      let result: ScriptResult | null = null;
      let isAttached = (): boolean => false;
      const endUnlessAttached = (): boolean => {
        const { state } = session;
        const ending: ScriptResult | null =
          state.status === 'halted' ? { outcome: 'halted', halt: state.halt } : result;
        if (ending && !isAttached()) resolve(ending);
        return ending !== null;
      };
      const quit = (): void => resolve({ outcome: 'closed' });

      target.subscribe((event) => event.kind === 'stopped' && endUnlessAttached());
      if (commands) {
        typeWhenRunning(session, target, commands, true, (ending) => {
          result = ending;
          endUnlessAttached();
        });
      } else {
        over.addEventListener('abort', attachTerminal(session, { onQuit: quit, onEnd: () => {} }));
      }
      const onLeave = (how: 'detach' | 'kill'): void => {
        if (endUnlessAttached()) return;
        if (how === 'kill') quit();
        else session.resume();
      };
      listenForGdb(flight, target, port, { onLeave, onError: reject }).then((server) => {
        isAttached = () => server.attached;
      }, reject);
    });
}
