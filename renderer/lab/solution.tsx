/** The worked solution. Where it is not shipped, nothing here shows. */
import type { SolutionFile } from '../../labs/types';
import { attempt, createStore, main, useQuery } from '../core';
import { openDiff } from '../editor';
import { ask, Button, Choice, FileIcon } from '../ui';

/** `files` is set once the student has said yes, until the window closes. */
const useSolution = createStore({ files: null as SolutionFile[] | null });

const askIsShipped = () => main.solution.isShipped();

/** For the welcome screen. */
export function SolvedChoice() {
  return (
    useQuery(askIsShipped) && (
      <Choice
        icon="mortar-board"
        title="Worked solution"
        detail="The x86 starter, with the lab already done"
        onClick={() => attempt(() => main.workspace.create('solved'))}
      />
    )
  );
}

/** For the Lab pane: a button, and after the confirmation the files that the solution changes. */
export function SolutionFiles() {
  const files = useSolution((state) => state.files);
  if (!useQuery(askIsShipped)) return null;
  return (
    <section className="lab-part" aria-label="Worked solution">
      <h3>Worked solution</h3>
      {files ? (
        <ul className="lab-solution">
          {files.map((file) => (
            <li key={file.file}>
              <button className="row" onClick={() => compare(file)}>
                <FileIcon path={file.file} />
                {file.file}
                {file.before === null && <span className="muted">new</span>}
              </button>
            </li>
          ))}
        </ul>
      ) : (
        <Button icon="eye" onClick={() => attempt(reveal)}>
          Show the solution…
        </Button>
      )}
    </section>
  );
}

async function reveal(): Promise<void> {
  const choice = await ask(
    'Show the worked solution?',
    'It gives away every part, and your course may not allow it. Your own files are not touched.',
    ['Show the solution'],
  );
  if (!choice) return;
  // The kernel's changes are the lesson. Most of the others only give exit an argument.
  const rank = ({ file }: SolutionFile) => Number(!/^(sys)?proc\./.test(file));
  const files = (await main.solution.files()).sort((a, b) => rank(a) - rank(b));
  useSolution.setState({ files });
  compare(files[0]);
}

function compare({ file, before, after }: SolutionFile): void {
  openDiff({
    id: `solution:${file}`,
    title: `${file} (solution)`,
    path: file,
    caption: `${file} in the starter, and in the worked solution`,
    load: async () => ({ before: before ?? '', after }),
  });
}
