/** Where GNU's tools take assembly that clang's do not. */
import type { Target } from '../../context/target';

/** A section with a name of the tree's own and no flags, and all that is in it. */
const BARE_SECTION =
  /^([ \t]*\.section[ \t]+(?!\.(?:text|s?(?:ro)?data|s?bss|note|debug))[\w.]+)([ \t]*(?:#.*)?$[^]*?)(?=^[ \t]*\.(?:section|text|data|bss)\b|$(?![^]))/gm;
const INSTRUCTION = /^[ \t]*(?:[\w.$]+:[ \t]*)*[a-z][\w.]*(?:[ \t]+[^\s:=]|[ \t]*$)/m;

/**
 * The trampoline is in `.section trampsec`, which says nothing of being code. GNU's tools do not mind.
 * Clang would give it no line numbers, and LLD would refuse a branch in it.
 */
function withCodeSections(assembly: string): string {
  return assembly.replace(BARE_SECTION, (all, head: string, body: string) =>
    INSTRUCTION.test(body) ? `${head},"ax",@progbits${body}` : all,
  );
}

export const assemblyPass: Target['assemblyPass'] = {
  isNeededBy: () => false,
  mend: withCodeSections,
  // `.func` and `.endfunc` are only for debug information in the stabs format.
  refusal: /error: unknown directive\s+(\d+ \|\s*)?\.(end)?func\b/,
  mendRefused: (assembly) => assembly.replace(/^[ \t]*\.(end)?func\b.*/gm, ''),
};

export function readRegister(name: string): string | null {
  return /^([xast]\d\d?|[sgtf]p|ra|zero)$/.test(name) ? `mv $0, ${name}` : null;
}
