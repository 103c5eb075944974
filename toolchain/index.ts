/** From a tree's sources to its disk images: make, the shell, built-in tools, clang and LLD. */
export { build, type BuildOptions } from './build';
export { buildStrictly, type StrictOptions } from './build-strictly';
export { BuiltProgram, programNames } from './built-program';
export { SyntaxChecker, type SyntaxCheck } from './check-syntax/syntax-checker';
export { buildStandalone } from './standalone';
export { type CompilerSource, compilerIn, llvmCommand } from './llvm/folder';
export { targetFor } from './targets';
export type * from './types';
