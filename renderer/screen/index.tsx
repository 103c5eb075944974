/** The PC's own screen and keyboard, for kernels that have no serial console. */
import {
  attempt,
  isForPc,
  machine,
  takesControlKeys,
  usePolling,
  type Feature,
  type ViewProps,
} from '../core';
import { useLayoutEffect, useRef, type KeyboardEvent } from 'react';
import { GuestBanner } from '../console';
import { isOn, useMachine } from '../machine';
import { EmptyState } from '../ui';
import { runsOf } from './cga';
import './screen.css';

const REFRESH_MILLISECONDS = 60;

/** Keys as a terminal spells them, which is how the machine takes them. */
const NAMED_KEYS: Record<string, string> = {
  Enter: '\n',
  Backspace: '\b',
  Tab: '\t',
  Escape: '\x1b',
  ArrowUp: '\x1b[A',
  ArrowDown: '\x1b[B',
  ArrowRight: '\x1b[C',
  ArrowLeft: '\x1b[D',
};

export const screen: Feature = {
  views: [
    { id: 'screen', area: 'bottom', title: 'Screen', applies: isForPc, Component: ScreenView },
  ],
};

const readScreen = () => machine.console.screen();
const type = (text: string) => attempt(() => machine.console.input(text, 'keyboard'));

function textOf({ key, ctrlKey, metaKey, altKey, shiftKey }: KeyboardEvent): string | undefined {
  // Shift-Tab leaves the screen and Ctrl-V pastes. Ctrl with Alt is AltGr, which types a character.
  if (metaKey || (key === 'Tab' && shiftKey)) return undefined;
  if (ctrlKey && !altKey) {
    return /^[a-uw-z]$/i.test(key) ? String.fromCharCode(key.charCodeAt(0) & 0x1f) : undefined;
  }
  return key.length === 1 ? key : NAMED_KEYS[key];
}

function ScreenView({ visible }: ViewProps) {
  const on = useMachine(isOn);
  return (
    <>
      <GuestBanner />
      {on ? (
        <Display visible={visible} />
      ) : (
        <EmptyState icon="device-desktop">
          Press <b>Build and run</b> to see the PC&apos;s own screen. It takes keys too.
        </EmptyState>
      )}
    </>
  );
}

function Display({ visible }: ViewProps) {
  const picture = usePolling(visible ? readScreen : null, REFRESH_MILLISECONDS);
  const cursor = useRef<HTMLSpanElement>(null);
  useLayoutEffect(() => {
    cursor.current?.scrollIntoView({ block: 'nearest' });
  }, [picture?.cursor, visible]);

  return (
    <div
      className="screen fill scroll mono selectable"
      role="application"
      aria-label="Screen and keyboard"
      tabIndex={0}
      {...takesControlKeys}
      onPaste={(event) => type(event.clipboardData.getData('text').replace(/\r\n?/g, '\n'))}
      onKeyDown={(event) => {
        const text = textOf(event);
        if (text === undefined) return;
        event.preventDefault();
        type(text);
      }}
    >
      {picture &&
        Array.from({ length: picture.rows }, (_, row) => (
          <div key={row}>
            {runsOf(picture, row).map(({ text, isCursor, ...style }, index) => (
              <span
                key={index}
                ref={isCursor ? cursor : undefined}
                className={isCursor ? 'screen-cursor' : undefined}
                style={style}
              >
                {text}
              </span>
            ))}
          </div>
        ))}
    </div>
  );
}
