import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';

const PATIENCE_MS = 600_000;
const TICKS_PER_SECOND = 100;

/** An emulator in a process of its own, driven through its console. The figures come from Linux's /proc. */
export class Guest {
  private readonly child;
  private readonly gone = new AbortController();
  private output = '';

  constructor([executable, ...args]: string[]) {
    // Node reads several variables that slow its start, and the figures should not depend on the shell.
    const env = { PATH: process.env.PATH };
    this.child = spawn(executable, args, { env, stdio: ['pipe', 'pipe', 'inherit'] });
    this.child.on('close', () => this.gone.abort());
    this.child.stdout.on('data', (bytes) => (this.output += bytes));
  }

  /** Waits for the prompt, and gives what was printed before it. */
  async prompt() {
    const signal = AbortSignal.any([this.gone.signal, AbortSignal.timeout(PATIENCE_MS)]);
    while (!this.output.endsWith('$ ')) {
      await once(this.child.stdout, 'data', { signal }).catch(() => {
        throw new Error(`No prompt came. The console ends with: ${this.output.slice(-300)}`);
      });
    }
    const { output } = this;
    this.output = '';
    return output;
  }

  run(command: string) {
    this.child.stdin.write(`${command}\n`);
    return this.prompt();
  }

  freeze() {
    this.child.kill('SIGSTOP');
  }

  thaw() {
    this.child.kill('SIGCONT');
  }

  /** Of all threads, in user and kernel mode. */
  get cpuSeconds() {
    const fields = readFileSync(`/proc/${this.child.pid}/stat`, 'utf8').split(') ')[1].split(' ');
    return (Number(fields[11]) + Number(fields[12])) / TICKS_PER_SECOND;
  }

  get peakMegabytes() {
    const status = readFileSync(`/proc/${this.child.pid}/status`, 'utf8');
    return Number(/VmHWM:\s*(\d+)/.exec(status)![1]) / 1024;
  }

  async stop() {
    if (this.child.kill('SIGKILL')) await once(this.child, 'close');
  }
}
