/** The assignment: its handout and hints, checking it, and handing it in. */
import { isBuilding } from '../build';
import { isForPc, type Feature } from '../core';
import { cancelCheck, check, listenToChecks } from './check';
import { handIn } from './standing';
import { LabPane } from './lab-pane';
import './lab.css';
import { ScoreButton } from './score';
import { useLab } from './store';

export { SolvedChoice } from './solution';

const isChecking = () => useLab.getState().check !== null;
const menu = { name: 'Run', group: '5-lab' } as const;

export const lab: Feature = {
  commands: [
    {
      id: 'lab.check',
      title: 'Check the lab',
      icon: 'checklist',
      menu,
      enabled: () => isForPc() && !isChecking() && !isBuilding(),
      run: check,
    },
    { id: 'lab.cancelCheck', title: 'Cancel check', menu, enabled: isChecking, run: cancelCheck },
    { id: 'lab.handIn', title: 'Hand in…', menu, enabled: () => !isChecking(), run: handIn },
  ],
  views: [
    { id: 'lab', area: 'side', title: 'Lab', icon: 'beaker', width: 360, Component: LabPane },
  ],
  barItems: [{ id: 'lab.score', bar: 'toolbar', align: 'right', Component: ScoreButton }],
  start: listenToChecks,
};
