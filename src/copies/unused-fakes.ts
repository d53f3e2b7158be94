// The check for missed patches, for the fakes of a copy. They end with no test, so it runs once the copy has loaded.
import type { Caller } from '../support/caller.js';
import { sharedApi } from '../support/shared-api.js';
import { listOf } from '../support/wording.js';

const REQUESTS = {
  import: /\bimport\s*\(\s*(?:(['"`])([^'"`$\\]*)\1\s*[,)])?/g,
  // A `require` or a `module` that is handed on may be called with anything.
  require: /\brequire\s*\(\s*(?:(['"`])([^'"`$\\]*)\1\s*\))?|[=(,:?|&]\s*(?:require|module)\b(?!\s*[.([])/g,
};

/** What the text asks for. A computed specifier is undefined. A comment may add one, which only spares a warning. */
export function requestsIn(text: string, how: keyof typeof REQUESTS): (string | undefined)[] {
  return [...text.matchAll(REQUESTS[how])].map((found) => found[2]);
}

export function mayAskFor(text: string, how: keyof typeof REQUESTS, isMeant: (specifier: string) => boolean): boolean {
  return requestsIn(text, how).some((specifier) => specifier === undefined || isMeant(specifier));
}

const checked = new Set<string>();

/** The same fakes for the same module give the same answer, and a suite makes many such copies. */
export function isFirstCheck({ url, line, column }: Caller, module: string, names: string[]): boolean {
  const key = `${url}:${line}:${column} ${module} ${names}`;
  return !checked.has(key) && !!checked.add(key);
}

/** `kind` is the tool's own word for a fake. */
export function reportUnused(kind: string, names: string[], caller: Caller, cause: string, remedy: string): void {
  if (names.length === 0) return;
  sharedApi().reportMiss(`The ${kind} of ${listOf(names.map((name) => `'${name}'`))}`, caller, [cause, remedy]);
}
