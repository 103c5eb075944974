import { useEffect, useId, useRef, useState, type ChangeEvent, type ReactNode } from 'react';
import { messageOf } from '../core';
import { Button } from './button';
import { Dialog, showDialog } from './dialog';

interface Prompt<Result> {
  title: string;
  message: ReactNode;
  /** The button's text. */
  action: string;
  /** Asks for code, which may be left empty. Without it, the dialog asks for a name. */
  code?: { label: string; example: string; rows?: number };
  initial?: string;
  /** The part of `initial` that typing replaces. By default the cursor is at its end. */
  selection?: [start: number, end: number];
  /** What it throws is shown in the dialog, which stays open for another try. */
  submit(text: string): Result | Promise<Result>;
}

/** Resolves to what `submit` made of the text, or null on Cancel. */
export function promptForText<Result>(prompt: Prompt<Result>): Promise<Result | null> {
  return showDialog<Result | null>((close) => <PromptDialog {...prompt} close={close} />);
}

function PromptDialog<Result>(prompt: Prompt<Result> & { close(result: Result | null): void }) {
  const { code, initial = '', selection, close } = prompt;
  const [text, setText] = useState(initial);
  const [error, setError] = useState('');
  const [busy, setBusy] = useState(false);
  const field = useRef<HTMLInputElement & HTMLTextAreaElement>(null);
  const id = useId();
  useEffect(() => {
    field.current?.setSelectionRange(...(selection ?? [initial.length, initial.length]));
  }, [initial, selection]);

  async function submit(event: { preventDefault(): void }) {
    event.preventDefault();
    setBusy(true);
    try {
      close(await prompt.submit(code?.rows ? text : text.trim()));
    } catch (failure) {
      setError(messageOf(failure));
      setBusy(false);
      field.current?.focus();
    }
  }

  const Field = code?.rows ? 'textarea' : 'input';
  return (
    <Dialog
      title={prompt.title}
      message={prompt.message}
      error={error}
      onCancel={() => close(null)}
      buttons={
        <Button look="primary" type="submit" form={id} disabled={busy || !(code || text.trim())}>
          {prompt.action}
        </Button>
      }
    >
      <form id={id} className="column" onSubmit={submit}>
        <Field
          ref={field}
          className={`input ${code ? 'mono' : 'input-large'}`}
          aria-label={code?.label ?? 'Name'}
          aria-invalid={error !== ''}
          placeholder={code?.example}
          rows={code?.rows}
          value={text}
          onChange={(event: ChangeEvent<HTMLInputElement | HTMLTextAreaElement>) => {
            setText(event.target.value);
            setError('');
          }}
        />
      </form>
    </Dialog>
  );
}
