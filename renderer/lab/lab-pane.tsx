import type { LabContent } from '../../labs/types';
import { builder, isForPc, runCommand, useQuery } from '../core';
import { CommandButton, EmptyState, Link, TabButton, TabList } from '../ui';
import { Results } from './results';
import { ScoreHeader } from './score';
import { SECTIONS, useLabWork, type Section } from './store';
import { Hints, Interview, LabText } from './study';

const readContent = () => builder.lab.content();

export function LabPane() {
  return isForPc() ? <BuiltInLab /> : <HandInAlone />;
}

function HandInAlone() {
  return (
    <div className="lab-header column">
      <p>Follow your course&apos;s handout. When you are done, save a zip of your work.</p>
      <div className="across">
        <CommandButton id="lab.handIn" look="primary">
          Hand in
        </CommandButton>
      </div>
      <p className="muted">
        This tree is for RISC-V, and the built-in lab and its checks are for x86. To do that lab,{' '}
        <Link run={() => runCommand('workspace.new')}>make an x86 workspace</Link>.
      </p>
    </div>
  );
}

function BuiltInLab() {
  const content = useQuery(readContent);
  const front = useLabWork((work) => work.section);
  return (
    <>
      <ScoreHeader />
      <TabList className="view-tabs lab-tabs" aria-label="Sections of the lab">
        {SECTIONS.map((section) => (
          <TabButton
            key={section}
            selected={section === front}
            onClick={() => useLabWork.setState({ section })}
          >
            {section}
          </TabButton>
        ))}
      </TabList>
      {!content && <EmptyState icon="loading">Reading the lab.</EmptyState>}
      {/* All stay mounted, so that each keeps its scroll. */}
      {content &&
        SECTIONS.map((section) => (
          <div
            key={section}
            role="tabpanel"
            aria-label={section}
            tabIndex={0}
            className="lab-section fill scroll"
            hidden={section !== front}
          >
            <SectionBody section={section} content={content} />
          </div>
        ))}
    </>
  );
}

function SectionBody({ section, content }: { section: Section; content: LabContent }) {
  switch (section) {
    case 'Handout':
      return <LabText text={content.handout} />;
    case 'Results':
      return <Results parts={content.parts} />;
    case 'Hints':
      return <Hints parts={content.parts} />;
    case 'Interview':
      return <Interview questions={content.questions} />;
  }
}
