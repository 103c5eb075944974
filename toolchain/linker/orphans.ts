/**
 * Sections that a script does not name are orphans, and each linker has its own place for them. This
 * names the two kinds that would otherwise end up where they break a kernel. Lines keep their numbers.
 */

/** The output section for code, with the region or segment that may follow it. */
const TEXT = /(?<![\w.(])\.text\b[^{}:;*]*:[^{}]*\{[^{}]*\}((?:\s*(?:AT\s*)?[>:]\s*\w+)*)/;
const BSS_INPUT = /\*\s*\([^()]*\.s?bss[^()]*\)(?!\s*\))/g;

export function adoptOrphans(script: string): string {
  return withCommon(withConstants(script));
}

/** GNU ld puts constants after the code. LLD would put them first, where the machine starts. */
function withConstants(script: string): string {
  const named: string[] = script.match(/\.rodata[\w.*]*/g) ?? [];
  const hasSection = /(?<![\w.(])\.rodata\b[^{}:;()]*:/.test(script);
  const left = ['.rodata', '.rodata.*'].filter((name) => !named.includes(name));
  if (hasSection || named.includes('.rodata*') || left.length === 0) return script;
  return script.replace(
    TEXT,
    (text, place: string) =>
      `${text} .rodata : { *(${left.join(' ')}) }${place.replace(/\s+/g, ' ')}`,
  );
}

/**
 * Variables with no value are common symbols here, whatever the tree asks. LLD would put them last in
 * .bss, and so past an `end` that the script sets inside that section.
 */
function withCommon(script: string): string {
  const last = [...script.matchAll(BSS_INPUT)].at(-1);
  if (!last || /\bCOMMON\b/.test(script)) return script;
  const end = last.index + last[0].length;
  return `${script.slice(0, end)} *(COMMON)${script.slice(end)}`;
}
