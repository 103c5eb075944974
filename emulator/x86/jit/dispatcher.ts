import { Layout, Page } from '../../core/layout';
import { createTable, type Imports } from '../../jit/module';
import * as w from '../../jit/wasm';
import { Word } from '../cpu/state';
import { CpuBlock, FetchTlb } from '../memory/cpu-block';
import { instantiate, Parameter, Service, Signature, Status } from './linkage';

export type Dispatch = (
  cpu: number,
  budget: number,
  returnAddress: number,
  depth: number,
  eip: number,
) => number;

/** What the regions of one privilege are linked to, and the way into them. */
export interface Runtime extends Imports {
  dispatch: Dispatch;
}

/** `imports` has the table of all regions, and the function that interprets one instruction. */
export function createRuntimes({
  memory,
  table,
  step,
}: Imports & { step: unknown }): [kernel: Runtime, user: Runtime] {
  // A table can only hold WebAssembly functions.
  const wrappedStep = instantiate(
    Signature.Step,
    [0],
    w.returnWith(w.call(0, w.get(0), w.get(1))),
    {
      memory,
      table,
      step,
    },
  );
  const create = (user: boolean): Runtime => {
    const dispatch = createDispatcher({ memory, table }, user);
    const services = createTable(Service.Count);
    services.set(Service.Dispatch, dispatch);
    services.set(Service.Step, wrappedStep);
    return { memory, table: services, dispatch };
  };
  return [create(false), create(true)];
}

const Local = { Entry: Parameter.Count, Function: Parameter.Count + 1 };

/**
 * The function that takes compiled code from one region to the next, by way of the fetch TLB and the
 * page's entry table. Regions do not use the table of regions themselves, because V8 gives each
 * module that imports a table a copy of its own.
 */
function createDispatcher(imports: Imports, user: boolean): Dispatch {
  const cpu = w.get(Parameter.Cpu);
  const eip = w.get(Parameter.Pc);
  const index = w.masked(w.xor(w.down(eip, 12), w.down(eip, 22)), FetchTlb.Entries - 1);
  const field = (offset: number): w.Wasm => w.load(w.get(Local.Entry), CpuBlock.FetchTlb + offset);
  const tag = w.plus(w.masked(eip, ~Page.OffsetMask), user ? FetchTlb.UserTag : FetchTlb.KernelTag);
  const slot = w.add(field(FetchTlb.EntryTable), w.up(w.masked(eip, Page.OffsetMask), 1));
  const parameters = Array.from({ length: Parameter.Count }, (_, local) => w.get(local));
  const body = [
    w.set(Local.Entry, w.add(cpu, w.multiply(index, w.constant(FetchTlb.EntrySize)))),
    w.when(w.equal(field(FetchTlb.Tag), tag), [
      w.set(Local.Function, w.load(slot, 0, 2)),
      w.when(
        w.get(Local.Function),
        w.when(
          w.get(Parameter.Depth),
          w.tailCallInTable(Signature.Region, w.get(Local.Function), ...parameters),
        ),
      ),
    ]),
    w.store(cpu, Word.Eip * 4, eip),
    w.store(w.constant(0), Layout.Budget, w.get(Parameter.Budget)),
    w.returnWith(w.constant(Status.LookUp)),
  ];
  return instantiate(Signature.Region, [2], body, imports) as Dispatch;
}
