import { problemAt } from '../sandbox/problems';
import { runShell } from '../shell';
import { checkTextLength } from '../shell/budget';
import { Capture } from '../shell/streams';
import type { Expander } from './expander';

class WriteInPreview extends Error {}

/**
 * `$(shell)`. A command that touches no file gives the same answer every time, so it runs once:
 * xv6's CFLAGS holds such a probe, and is expanded for every object.
 */
export async function shellFunction(command: string, context: Expander): Promise<string> {
  const { project, preview, place } = context;
  const { session } = project;
  // The time of day must not make a recipe look changed.
  if (preview && /\bdate\b/.test(command)) {
    preview.exact = false;
    return command;
  }
  let answer = project.shellAnswers.get(command);
  if (!answer) {
    let touchedFiles = false;
    const sandbox = session.sandbox.observed((kind) => {
      touchedFiles = true;
      if (preview) preview.exact = false;
      if (preview && kind === 'write') throw new WriteInPreview();
    });
    const [stdout, stderr] = [new Capture(), new Capture()];
    const host = {
      ...project.shellHost(sandbox, stdout, stderr),
      onUnknownCommand: ({ message }: { message: string }) =>
        project.request.problems.add(problemAt('warning', message, place)),
    };
    let status;
    try {
      status = await runShell(command, host, { cwd: project.cwd, env: project.environment });
    } catch (error) {
      if (error instanceof WriteInPreview) return command;
      throw error;
    }
    if (touchedFiles) session.files.forget();
    if (!(touchedFiles && preview)) project.request.stderr.write(stderr.bytes);
    const { bytes } = stdout;
    checkTextLength(bytes.length);
    const lines = bytes.toString().split(/\r?\n/);
    while (lines.at(-1) === '') lines.pop();
    answer = { text: lines.join(' '), status };
    if (!touchedFiles) project.shellAnswers.set(command, answer);
  }
  project.define('.SHELLSTATUS', String(answer.status), 'override');
  return answer.text;
}
