import { builtin } from '../../runtime/builtins/shield.js';

export const {
  readFileSync,
  writeFileSync,
  mkdirSync,
  statSync,
  readdirSync,
  rmSync,
  appendFileSync,
  writeSync,
  existsSync,
  lstatSync,
} = builtin('node:fs');
export const { dirname, join } = builtin('node:path');
export const { fileURLToPath, pathToFileURL } = builtin('node:url');

export function withoutByteOrderMark(text: string): string {
  return text.charCodeAt(0) === 0xfeff ? text.slice(1) : text;
}

/** Undefined if the file cannot be read, for whatever reason. */
export function readText(path: string | URL): string | undefined {
  try {
    // Most are a package.json that is not there, and to make the error would cost more than to ask.
    return existsSync(path) ? withoutByteOrderMark(readFileSync(path, 'utf8')) : undefined;
  } catch {
    return undefined;
  }
}
