import { setTimeout } from 'node:timers/promises';
import { built, copyOf } from '../support/starter';
import { Guest } from './guest';
import { qemuCommand, v86Command, xv6LabCommand } from './peers';
import { median, printTable, seconds } from './report';
import { builtWithWorkloads, layoutOf } from './trees';

function workloads(usertests: string, several: number) {
  const proof = /ALL TESTS PASSED/;
  return [
    { work: 'Start to prompt', cpus: 1 },
    { work: 'CPU-bound mix', cpus: 1, command: 'cpumix', proof: /checksum \w+/ },
    { work: 'fork, pipe and file mix', cpus: 1, command: 'osmix', proof: /checksum \w+/ },
    { work: usertests, cpus: 1, command: usertests, proof },
    { work: `${usertests}, ${several} CPUs`, cpus: several, command: usertests, proof },
  ];
}

/** What each machine's Makefiles ask for. */
const SEVERAL_CPUS = { x86: 2, riscv: 3 };
const IDLE_SECONDS = 10;

export interface Options {
  tree: string;
  rounds: number;
  /** Keeps only the workloads whose name matches. */
  only: RegExp;
  alone: boolean;
}

/** A fresh process each time, so that every figure includes warming up. */
async function measure(
  commandLine: string[],
  { command, proof }: ReturnType<typeof workloads>[number],
) {
  const start = performance.now();
  const guest = new Guest(commandLine);
  try {
    await guest.prompt();
    if (!command)
      return {
        seconds: (performance.now() - start) / 1000,
        megabytes: guest.peakMegabytes,
        result: '',
      };
    let output = '';
    const taken = await seconds(async () => (output = await guest.run(command)));
    const result = proof.exec(output)?.[0];
    if (!result) throw new Error(`${command} failed in ${commandLine[0]}: ${output.slice(-300)}`);
    return { seconds: taken, megabytes: guest.peakMegabytes, result };
  } finally {
    await guest.stop();
  }
}

/** The same images on each emulator in turn, round after round, so that noise falls on all alike. */
export async function compareEmulators({ tree, rounds, only, alone }: Options) {
  const products = await builtWithWorkloads(tree);
  const rows = [];
  const all = workloads(layoutOf(tree).usertests, SEVERAL_CPUS[products.architecture]);
  for (const workload of all.filter(({ work }) => only.test(work))) {
    const { work, cpus } = workload;
    const peers = Object.entries({
      ours: xv6LabCommand(products, cpus),
      qemu: !alone && qemuCommand(products, cpus),
      v86: !alone && cpus === 1 && products.architecture === 'x86' && v86Command(products),
    });
    const runs = [];
    for (let round = 0; round < rounds; round++) {
      for (const [peer, commandLine] of peers) {
        if (commandLine) runs.push({ peer, ...(await measure(commandLine, workload)) });
      }
    }
    if (new Set(runs.map(({ result }) => result)).size > 1)
      throw new Error(`The emulators disagree on ${work}.`);
    const of = (peer: string, what: 'seconds' | 'megabytes' = 'seconds') => {
      const values = runs.filter((run) => run.peer === peer).map((run) => run[what]);
      return values.length > 0 ? median(values) : undefined;
    };
    const ratio = (peer: string) => of(peer) && of(peer)! / of('ours')!;
    rows.push({
      Work: work,
      'xv6 Lab, s': of('ours'),
      'QEMU, s': of('qemu'),
      'v86, s': of('v86'),
      'QEMU / xv6 Lab': ratio('qemu'),
      'v86 / xv6 Lab': ratio('v86'),
      'xv6 Lab, peak MB': of('ours', 'megabytes'),
    });
  }
  printTable(`Emulators, median of ${rounds}`, rows);
}

export async function compareIdling({ tree, alone }: Options) {
  const products = await built(copyOf(tree));
  const cpus = SEVERAL_CPUS[products.architecture];
  const peers = {
    'xv6 Lab': xv6LabCommand(products, cpus, 'real-time'),
    QEMU: qemuCommand(products, cpus),
  };
  const rows = [];
  for (const [name, commandLine] of Object.entries(peers).slice(0, alone ? 1 : 2)) {
    const guest = new Guest(commandLine);
    await guest.prompt();
    // Compiling, and the short naps that follow any activity, are over by then.
    await setTimeout(IDLE_SECONDS * 500);
    const before = guest.cpuSeconds;
    await setTimeout(IDLE_SECONDS * 1000);
    rows.push({
      Emulator: name,
      '% of a core': (100 * (guest.cpuSeconds - before)) / IDLE_SECONDS,
    });
    await guest.stop();
  }
  printTable(`Idle at the prompt on ${cpus} CPUs, over ${IDLE_SECONDS} s`, rows);
}
