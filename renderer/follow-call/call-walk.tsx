import { Fragment, useEffect, useLayoutEffect, useRef, useState, type KeyboardEvent } from 'react';
import type { ShownCall, ShownStage } from '../../electron/contract/debug';
import { signed } from '../core';
import { Button, IconButton, indexAfterKey, useModal } from '../ui';
import { digits } from './cells';
import { Drawing } from './drawing';

/** The stage to debug from, or null to go back to where the machine was. */
export type Leaving = ShownStage | null;

const KEYS: Record<string, string> = { ArrowRight: 'ArrowDown', ArrowLeft: 'ArrowUp' };

/** One system call, stage by stage. It takes the whole window, since three stacks need the room. */
export function CallWalk({ call, close }: { call: ShownCall; close(leaving: Leaving): void }) {
  const { row, stages, unfinished } = call;
  const [index, setIndex] = useState(0);
  const dialog = useModal();
  const list = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => list.current?.focus(), []);
  useEffect(() => {
    list.current?.querySelector('[aria-selected=true]')?.scrollIntoView({ block: 'nearest' });
  }, [index]);

  function onKeyDown(event: KeyboardEvent) {
    const next = indexAfterKey(KEYS[event.key] ?? event.key, index, stages.length, 1);
    if (next === null) return;
    setIndex(next);
    event.preventDefault();
  }

  /** A button that has just been disabled would take the keys with it. */
  function turnTo(next: number) {
    setIndex(next);
    if (next === 0 || next === stages.length - 1) list.current?.focus();
  }

  const stage = stages[index];
  return (
    <dialog
      ref={dialog}
      className="walk"
      aria-label="Follow this call"
      onCancel={() => close(null)}
      onKeyDown={onKeyDown}
    >
      <header className="across">
        <h2 className="mono truncate selectable">{row.text}</h2>
        <span className="muted">
          called by {row.program}, pid {row.pid}
        </span>
        <span className="spacer" />
        <Button
          icon="debug-alt-small"
          title="Stay at this moment, in the debugger"
          onClick={() => close(stage)}
        >
          Debug from here
        </Button>
        <IconButton icon="close" label="Close" onClick={() => close(null)} />
      </header>

      <nav className="column" aria-label="The call's path">
        <div
          ref={list}
          className="list fill scroll"
          role="listbox"
          aria-label="Stages"
          aria-activedescendant={`stage-${index}`}
          tabIndex={0}
        >
          {stages.map((each, at) => (
            <Fragment key={at}>
              {each.mode !== stages[at - 1]?.mode && (
                <div className={`walk-mode walk-${each.mode}`} aria-hidden>
                  {each.mode} mode
                </div>
              )}
              <div
                id={`stage-${at}`}
                className={`row walk-${each.mode}`}
                role="option"
                aria-selected={at === index}
                onClick={() => setIndex(at)}
              >
                <span className="walk-number" data-reached={at <= index} aria-hidden>
                  {at + 1}
                </span>
                {each.title}
              </div>
            </Fragment>
          ))}
        </div>
        {unfinished && <p className="muted">{unfinished}</p>}
        <footer>
          <Button icon="arrow-left" disabled={index === 0} onClick={() => turnTo(index - 1)}>
            Back
          </Button>
          <Button
            look="primary"
            icon="arrow-right"
            disabled={index === stages.length - 1}
            onClick={() => turnTo(index + 1)}
          >
            Next
          </Button>
        </footer>
      </nav>

      <div className="walk-stage column scroll">
        <div className="walk-story">
          <div className="column">
            <div aria-live="polite" className="selectable">
              <h3>{stage.title}</h3>
              <p>{stage.explanation}</p>
            </div>
            <Cpu {...stage} />
          </div>
          <Excerpt {...stage} />
        </div>
        <Drawing row={row} stage={stage} before={stages[index - 1]} />
      </div>
    </dialog>
  );
}

/** Without its zeros in front, a word could be taken for a decimal number. */
function registerText(exact: string, wordSize: number): string {
  return wordSize > 4 ? exact : digits(BigInt(exact), wordSize);
}

function Cpu({ cpu, mode, modeName, wordSize, sp, carriers }: ShownStage) {
  return (
    <div className="walk-cpu across" role="group" aria-label="CPU">
      <b className={`walk-${mode}`}>
        CPU {cpu}, {modeName}
      </b>
      {[{ ...sp, holds: null }, ...carriers].map(({ name, exact, holds }) => (
        <code key={name} data-mark={holds}>
          <span className="muted">{name}</span>{' '}
          {holds
            ? `${signed(BigInt(exact), wordSize)}, the ${holds === 'number' ? "call's number" : 'result'}`
            : registerText(exact, wordSize)}
        </code>
      ))}
    </div>
  );
}

function Excerpt({ frame: { function: name, location }, pc, wordSize, excerpt }: ShownStage) {
  return (
    <figure className="walk-excerpt mono selectable">
      <figcaption>
        <span className="fill truncate">
          {name} <span className="muted">{location && `${location.file}:${location.line}`}</span>
        </span>
        <span className="muted">
          {pc.name} {registerText(pc.exact, wordSize)}
        </span>
      </figcaption>
      {excerpt.map(({ line, text }) => (
        <div key={line} className={line === location?.line ? 'debug-current-line' : undefined}>
          <span className="muted">{line}</span>
          {text}
        </div>
      ))}
      {excerpt.length === 0 && <p className="muted">There is no source for this code.</p>}
    </figure>
  );
}
