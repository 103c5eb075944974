import { useId, useLayoutEffect, useRef, type ReactNode } from 'react';
import { createStore } from '../core';
import { Button } from './button';
import { Icon } from './icon';

/** The ref for a `<dialog>`, which is modal for as long as it is mounted. */
export function useModal() {
  const ref = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => {
    const dialog = ref.current;
    dialog?.showModal();
    // Closing, unlike removing, gives the keyboard back to where it was.
    return () => dialog?.close();
  }, []);
  return ref;
}

interface DialogProps {
  title: string;
  message?: ReactNode;
  children?: ReactNode;
  /** What is wrong with the answer so far. */
  error?: string;
  /** They come before Cancel, which every dialog has. */
  buttons?: ReactNode;
  cancelLabel?: string;
  /** For one that opens a while after its command: no button has the keyboard, so no typing answers it. */
  isLate?: boolean;
  onCancel(): void;
}

export function Dialog({ title, message, error, isLate, onCancel, ...props }: DialogProps) {
  const ref = useModal();
  const titleId = useId();
  useLayoutEffect(() => {
    if (isLate) ref.current?.focus();
  }, [isLate, ref]);
  return (
    <dialog
      ref={ref}
      className="dialog"
      tabIndex={isLate ? -1 : undefined}
      aria-labelledby={titleId}
      onCancel={onCancel}
    >
      <h2 id={titleId}>{title}</h2>
      {message && <p className="muted">{message}</p>}
      {props.children}
      {error && (
        <p role="alert" className="severity-error">
          {error}
        </p>
      )}
      <div className="dialog-buttons">
        {props.buttons}
        <Button onClick={onCancel}>{props.cancelLabel ?? 'Cancel'}</Button>
      </div>
    </dialog>
  );
}

/** Asks a question. Resolves to the chosen button's text, or null on Cancel. The first is the default. */
export function ask<const Choice extends string>(
  title: string,
  message: string,
  choices: Choice[],
  { isLate = false } = {},
): Promise<Choice | null> {
  return showDialog<Choice | null>((close) => (
    <Dialog
      title={title}
      message={message}
      isLate={isLate}
      onCancel={() => close(null)}
      buttons={choices.map((choice, index) => (
        <Button key={choice} look={index ? 'plain' : 'primary'} onClick={() => close(choice)}>
          {choice}
        </Button>
      ))}
    />
  ));
}

export const useDialogs = createStore({ queue: [] as { id: number; content: ReactNode }[] });

let nextId = 0;

/** Shows a modal dialog, after those already waiting. `render` returns a `Dialog`. */
export function showDialog<Answer>(
  render: (close: (answer: Answer) => void) => ReactNode,
): Promise<Answer> {
  return new Promise((resolve) => {
    const id = nextId++;
    const content = render((answer) => {
      useDialogs.setState(({ queue }) => ({ queue: queue.filter((dialog) => dialog.id !== id) }));
      resolve(answer);
    });
    useDialogs.setState(({ queue }) => ({ queue: [...queue, { id, content }] }));
  });
}

export interface Option {
  icon: string;
  title: string;
  detail?: string;
}

export function Choice({ icon, title, detail, onClick }: Option & { onClick(): void }) {
  return (
    <button className="choice across" onClick={onClick}>
      <Icon name={icon} />
      <span className="column fill">
        <b className="truncate">{title}</b>
        {detail && <span className="muted truncate">{detail}</span>}
      </span>
    </button>
  );
}

/** Resolves to the index of the option that the user chose, or null on Cancel. */
export function pick(title: string, message: string, options: Option[]): Promise<number | null> {
  return showDialog<number | null>((close) => (
    <Dialog title={title} message={message} onCancel={() => close(null)}>
      <div className="choices column scroll">
        {options.map((option, index) => (
          <Choice key={index} {...option} onClick={() => close(index)} />
        ))}
      </div>
    </Dialog>
  ));
}
