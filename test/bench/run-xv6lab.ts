/**
 * Boots built images with the console on stdin and stdout, as its peers do.
 * Usage: run-xv6lab PRODUCTS_JSON CPUS scripted|real-time|untraced [GUEST_TIME]
 */
import { createInterface } from 'node:readline';
import { createMachine } from '../../emulator';
import { createSession, favourMainThread, loadBuild, type LoadedBuild } from '../../inspect';

const lines = createInterface({ input: process.stdin })[Symbol.asyncIterator]();

async function traced(build: LoadedBuild, cpus: number, realTime: boolean) {
  const session = createSession(build, {
    cpus,
    onOutput: (bytes) => void process.stdout.write(bytes),
  });
  await session.runScript([]);
  if (realTime) session.resume();
  for await (const line of lines) await session.runScript([line]);
}

/** The bare machine, to show what the trace costs. Its first input arrives at the given guest time. */
async function untraced(build: LoadedBuild, cpus: number, inputTime: number) {
  const machine = createMachine({ ...build, cpus });
  let output = '';
  machine.observe({ serialOutput: (byte) => (output += String.fromCharCode(byte)) });
  const runToPrompt = () => {
    for (output = ''; !output.endsWith('$ ') && machine.run(1e6).reason === 'time';);
    process.stdout.write(output);
  };
  runToPrompt();
  machine.run(inputTime - 1 - machine.time);
  for await (const line of lines) {
    machine.sendSerial(Buffer.from(`${line}\n`));
    runToPrompt();
  }
}

favourMainThread();
const [products, cpus, mode, inputTime] = process.argv.slice(2);
void loadBuild(JSON.parse(products)).then((build) =>
  mode === 'untraced'
    ? untraced(build, Number(cpus), Number(inputTime))
    : traced(build, Number(cpus), mode === 'real-time'),
);
