/** Variables that live in a register for a whole file, as in `register int mark asm("s11");`. */
import type { Target } from '../../context/target';

const DECLARATION = /^register\b([\w\s*]+?)\b(\w+)\s+(?:__)?asm(?:__)?\s*\(\s*"(\w+)"/gm;
const NARROW_TYPE = /^\s*((un)?signed|u?int(32(_t)?)?|(un)?signed\s+int)\s*$/;

/** gcc keeps such a register free by itself, and clang has to be told. */
export function reservingFlags(text: string, target: Target): string[] {
  return [...text.matchAll(DECLARATION)].flatMap(([, , , place]) => target.reserveRegister(place));
}

/**
 * Clang wants the variable to be as wide as its register. This is text to read before the file. It makes
 * the name a macro for its first use only, which is the declaration. There the narrow type goes to a
 * pointer that nothing uses, and the name is declared anew as a `long`.
 */
export function wideningPreamble(text: string, target: Target): string {
  if (target.elf.wordSize === 4) return '';
  const narrow = [...text.matchAll(DECLARATION)].filter(([, type]) => NARROW_TYPE.test(type));
  const macros = narrow.map(([, type, name, place]) => {
    const wide = type.trim().startsWith('u') ? 'unsigned long' : 'long';
    const declaration = `*__narrow_${name} __asm__("${place}"); register ${wide} ${name}`;
    return `#pragma push_macro("${name}")\n#define ${name} ${declaration} _Pragma("pop_macro(\\"${name}\\")")\n`;
  });
  return macros.join('');
}
