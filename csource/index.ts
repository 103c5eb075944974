/** The one reader of C and of the assembly beside it: what a tree's files declare, without a build. */
export { CourseLab } from './course-lab';
export { type Declaration, type BaseType, type WrittenType, isGlobal, isTag } from './declaration';
export { assignmentsIn, PROGRAM_LIST } from './makefile';
export { codeOf, groupBy, ownMembers, parseFile } from './parse-file';
export { SourceText } from './source-text';
export {
  includes,
  isCode,
  isMakefile,
  isUserCode,
  mainOf,
  placeOf,
  SourceTree,
  stubLine,
  MAX_SOURCE_BYTES,
} from './source-tree';
export {
  type Span,
  type Token,
  endOfLine,
  isKeyword,
  languageOf,
  lex,
  oneLine,
  pairBrackets,
  QUALIFIERS,
  TAG_WORDS,
} from './tokens';
