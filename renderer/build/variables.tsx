import { updateSettings, useSettings } from '../core';
import { promptForText } from '../ui';

type Variables = Record<string, string>;

export function formatVariables(variables: Variables): string[] {
  return Object.entries(variables).map(([name, value]) => `${name}=${value}`);
}

function parseVariables(text: string): Variables {
  const entries: [string, string][] = [];
  for (const [index, line] of text.split('\n').entries()) {
    const match = /^\s*([^\s:#=]+)\s*=(.*)$/.exec(line);
    if (match) entries.push([match[1], match[2].trim()]);
    else if (line.trim()) throw new Error(`Line ${index + 1} is not of the form NAME=value.`);
  }
  return Object.fromEntries(entries);
}

export async function editVariables(): Promise<void> {
  const variables = await promptForText({
    title: 'Make variables',
    message: (
      <>
        One on each line, as you would write them after <code>make</code>. They apply to every build
        of this workspace, and the Makefile stays as it is.
      </>
    ),
    action: 'Save',
    code: { label: 'Variables', example: 'SCHEDULER=MLFQ', rows: 5 },
    initial: formatVariables(useSettings.getState().variables).join('\n'),
    submit: parseVariables,
  });
  if (variables) await updateSettings({ variables });
}
