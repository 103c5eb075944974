interface IconProps {
  /** A codicon's name. */
  name: string;
  className?: string;
}

export function Icon({ name, className = '' }: IconProps) {
  const spin = name === 'loading' ? 'codicon-modifier-spin' : '';
  return <span aria-hidden className={`icon codicon codicon-${name} ${spin} ${className}`} />;
}

/** Sources get a letter, since one icon for all of them would tell the eye nothing. */
const LETTERS = [
  { pattern: /\.c$/i, letter: 'C', colour: '--code-type' },
  { pattern: /\.h$/i, letter: 'H', colour: '--code-keyword' },
  { pattern: /\.(s|asm)$/i, letter: 'S', colour: '--code-number' },
  { pattern: /(makefile|\.mk)$/i, letter: 'M', colour: '--code-string' },
  { pattern: /\.ld$/i, letter: 'L', colour: '--code-function' },
  { pattern: /\.pl$/i, letter: 'P', colour: '--code-function' },
];

export function FileIcon({ path }: { path: string }) {
  const match = LETTERS.find(({ pattern }) => pattern.test(path));
  if (!match) return <Icon name="file" className="muted" />;
  const style = { color: `var(${match.colour})` };
  return <span aria-hidden className="icon file-letter" data-letter={match.letter} style={style} />;
}
