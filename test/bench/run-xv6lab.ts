/**
 * Boots built images with the console on stdin and stdout, as its peers do.
 * Usage: run-xv6lab PRODUCTS_JSON CPUS scripted|real-time|untraced|bare [GUEST_TIME]
 */
import { createInterface } from 'node:readline';
import { createMachine } from '../../emulator';
import { createSession, favourMainThread, loadBuild, type LoadedBuild } from '../../inspect';
import type { MachineSession } from '../../inspect/session/machine-session';

const lines = createInterface({ input: process.stdin })[Symbol.asyncIterator]();

async function inSession(build: LoadedBuild, cpus: number, mode: string) {
  const session = createSession(build, {
    cpus,
    onOutput: (bytes) => void process.stdout.write(bytes),
  });
  await session.runScript([]);
  if (mode === 'real-time') session.resume();
  if (mode === 'untraced') stopTracing(session as MachineSession);
  for await (const line of lines) await session.runScript([line]);
}

/** A session knows from its tracer when the shell waits, so from now on the printed prompt has to tell. */
function stopTracing(session: MachineSession) {
  session['stopTracing']();
  const shell = session.reader;
  let tail = '$ ';
  session['tracer'].consoleReader = () => (tail === '$ ' ? shell : null);
  session.machine.observe({ serialOutput: (byte) => (tail = tail[1] + String.fromCharCode(byte)) });
}

/** The emulator alone. Its first input arrives at the given guest time. */
async function bare(build: LoadedBuild, cpus: number, inputTime: number) {
  const machine = createMachine({ ...build, architecture: build.arch.name, cpus });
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
  mode === 'bare'
    ? bare(build, Number(cpus), Number(inputTime))
    : inSession(build, Number(cpus), mode),
);
