// Builds a starter with the host's make and gcc, and drives it in QEMU.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';

const PROMPT = /\$ $/;
const MONITOR_PROMPT = /\(qemu\) /;
const PANIC = /panic: .*\n.*\n/;
const SWITCH_TO_OR_FROM_MONITOR = '\x01c';
const QUIT = '\x01x';

export function run(folder, command, ...args) {
  const env = { ...process.env, LC_ALL: 'C' };
  return spawnSync(command, args, { cwd: folder, encoding: 'utf8', env });
}

/** A machine started by the Makefile's own rule. */
export class Qemu {
  private unread = '';
  private ended = false;
  private onOutput = () => {};
  private process;
  private closed;

  constructor(folder, variables, target = 'qemu-nox') {
    const args = ['-s', target, 'QEMUEXTRA=-nic none -no-reboot', ...variables];
    this.process = spawn('make', args, { cwd: folder });
    for (const stream of [this.process.stdout, this.process.stderr]) {
      stream.setEncoding('latin1').on('data', (text) => {
        this.unread += text;
        this.onOutput();
      });
    }
    this.closed = once(this.process, 'close').then(() => {
      this.ended = true;
      this.onOutput();
    });
  }

  type(text) {
    this.process.stdin.write(text);
  }

  /** Waits for the output to match, and returns it up to the end of the match. */
  until(pattern = PROMPT) {
    return new Promise((resolve, reject) => {
      this.onOutput = () => {
        const match = pattern.exec(this.unread);
        if (match) {
          const length = match.index + match[0].length;
          resolve(this.unread.slice(0, length));
          this.unread = this.unread.slice(length);
          this.onOutput = () => {};
        } else if (this.ended || PANIC.test(this.unread)) {
          reject(new Error(`The machine stopped before printing ${pattern}:\n${this.unread}`));
        }
      };
      this.onOutput();
    });
  }

  /** Types a line at the shell, and returns what it prints before the next prompt. */
  async shell(line) {
    this.type(`${line}\n`);
    await this.until(/\n/);
    return (await this.until(/\$ /)).replace(PROMPT, '');
  }

  async monitor(commands) {
    this.type(SWITCH_TO_OR_FROM_MONITOR);
    await this.until(MONITOR_PROMPT);
    for (const command of commands) {
      this.type(`${command}\n`);
      await this.until(MONITOR_PROMPT);
    }
    this.type(SWITCH_TO_OR_FROM_MONITOR);
    await this.until(/\n/);
  }

  async quit() {
    if (!this.ended) this.type(QUIT);
    await this.closed;
  }
}
