/** Highlighting for the files of a kernel that Monaco does not know. */
import { monaco } from './monaco';

type Rule = monaco.languages.IMonarchLanguageRule;

const STRING: Rule = [/"([^"\\]|\\.)*"/, 'string'];
const NUMBER: Rule = [/\b(0x[\da-f]+|\d+)\b/, 'number'];
const COMMENT_START: Rule = [/\/\*/, 'comment', '@comment'];
const BLOCK_COMMENT: Rule[] = [
  [/\*\//, 'comment', '@pop'],
  [/[^*]+|\*/, 'comment'],
];

/** RISC-V's registers have no `%` to tell them by. */
const BARE_REGISTER = /(zero|ra|[sgtf]p|(f?[atsx]|f)\d\d?)\b/;

export function registerLanguages(): void {
  define({ id: 'gas', extensions: ['.s', '.asm'] }, { lineComment: '//' }, [
    [/^\s*#\s*(include|define|undef|if|ifdef|ifndef|elif|else|endif)\b/, 'keyword'],
    [/(#|\/\/).*/, 'comment'],
    COMMENT_START,
    STRING,
    // A line of objdump's listing: the address, the instruction's bytes and its name.
    [/^(\s*[\da-f]+:\t[\da-f ]+\t)(\S+)/, ['comment', 'keyword']],
    [/^\s*[\w.]+:/, 'function'],
    [/<[\w.+]+>/, 'function'],
    [/^\s*\.\w+/, 'type'],
    [/^\s+[a-z][\w.]*(?=\s|;|$)/, 'keyword'],
    [/[%\\]\w+/, 'variable'],
    [BARE_REGISTER, 'variable'],
    [/[a-z_.][\w.]*/, ''],
    NUMBER,
  ]);
  define(
    { id: 'makefile', filenames: ['Makefile', 'GNUmakefile'], extensions: ['.mk'] },
    { lineComment: '#' },
    [
      [/#.*/, 'comment'],
      [/^ *(-?include|ifn?eq|ifn?def|else|endif|define|endef|export|override)\b/, 'keyword'],
      [/^ *[\w.]+(?=\s*[:+?]?=)/, 'variable'],
      [/^[^\s:#=][^:#=]*(?=:(?!=))/, 'function'],
      [/\$[({][\w-]+[)}]?|\$[@<^*?\w]/, 'variable'],
      STRING,
    ],
  );
  define({ id: 'linker-script', extensions: ['.ld'] }, { blockComment: ['/*', '*/'] }, [
    COMMENT_START,
    STRING,
    [
      /(ENTRY|SECTIONS|PHDRS|PT_LOAD|COMMON|ASSERT|PROVIDE|ALIGN|AT|BYTE|KEEP|DISCARD|OUTPUT_\w+)\b/,
      'keyword',
    ],
    [/\.[a-z_][\w.]*/, 'type'],
    [/[a-z_]\w*/, ''],
    NUMBER,
  ]);
}

function define(
  language: monaco.languages.ILanguageExtensionPoint,
  comments: monaco.languages.CommentRule,
  root: Rule[],
): void {
  monaco.languages.register(language);
  monaco.languages.setLanguageConfiguration(language.id, { comments, brackets: [['(', ')']] });
  monaco.languages.setMonarchTokensProvider(language.id, {
    ignoreCase: true,
    tokenizer: { root, comment: BLOCK_COMMENT },
  });
}
