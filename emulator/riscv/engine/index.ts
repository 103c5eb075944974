/** The engine's module, linked to a machine. program.ts says what it is. */
import { type Imports, link } from '../../jit/module';
import { retire, run, tryStep } from './interpreter';
import { type Host, program } from './program';
import { interrupt } from './traps';

/** Each works on the running hart. */
export interface Engine {
  run(): void;
  raise(cause: number, value: bigint): void;
  interrupt(cause: number): void;
  chooseContext(): void;
  changeSpace(): void;
  flush(context: number): void;
  walk(rootFrame: number, page: number): number;
  tryStep(bytes: number): number;
  /** For compiled regions to call. */
  dispatch: unknown;
  interpret: unknown;
  retire: unknown;
}

let compiled: object | undefined;

export function createEngine(imports: Imports & Host): Engine {
  compiled ??= program.compile([run, interrupt, tryStep, retire]);
  return link(compiled, imports) as unknown as Engine;
}
