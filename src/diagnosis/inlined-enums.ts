// Proves that a patch of a TypeScript enum has missed. In the enum's own file, swc and esbuild replace `Limit.Max` with its value.

import type { Miss, Read } from '../../runtime/contract/protocol.js';
import { isTypeScriptUrl } from '../../runtime/contract/urls.js';
import type { Module } from '../../runtime/modules/index.js';
import type { ModulePlace } from '../sites/site.js';
import type { Caller } from '../support/caller.js';
import { textOf } from '../support/module-text.js';
import { showModule } from '../support/wording.js';
import { subjectAt } from './early-lookups.js';
import { concerns, lookupsOf } from './lookups.js';
import { hasHiddenReaders } from './outsiders.js';

const COMMENT = /\/\/.*|\/\*[\s\S]*?\*\//g;
const ENUM = /\benum\s+([\w$]+)\s*\{/g;
const MEMBER = /(?<![\w$.])([\w$]+)\.([\w$]+)/g;

/** Undefined unless the written text uses the enum's member, and no code that runs can look it up. */
export function inlinedEnum(caller: Caller, place: ModulePlace): Miss | undefined {
  const subject = subjectAt(place, 'cell');
  const home = subject?.definition.module;
  if (!subject || !home?.facts || !isTypeScriptUrl(home.url)) return undefined;
  const { definition, members } = subject;
  const use = firstUseOfEnum(textOf(home), definition.name, members[0]);
  if (!use) return undefined;

  const maySeePatch = (reader: Module, read: Read): boolean => {
    if (!concerns(read, members)) return false;
    // esbuild's declaration reads the variable, to merge with an earlier one.
    if (reader === home) return read.into?.[0] !== definition.name;
    // That the test reads a member does not show that the code under test can.
    return reader !== caller.module.original || !read.path?.length;
  };
  for (const { module, reads } of lookupsOf(definition))
    if (reads.some((read) => maySeePatch(module, read))) return undefined;
  if (hasHiddenReaders(caller, { ...subject, members: [] })) return undefined;
  return [
    `the compiler has replaced ${use.text} at ${showModule(home)}:${use.line} with its value, and no other code looks it up`,
    'Patch the function that uses it, or write the enum as an object with `as const`.',
  ];
}

/** Without `member`, a use of any counts. The parser reads no TypeScript, so this searches the text. */
function firstUseOfEnum(
  source: string,
  name: string,
  member: string | undefined,
): { text: string; line: number } | undefined {
  if (![...source.matchAll(ENUM)].some(([, declared]) => declared === name)) return undefined;
  const code = source.replace(COMMENT, (comment) => comment.replace(/./g, ''));
  const use = [...code.matchAll(MEMBER)].find(([, object, key]) => object === name && key === (member ?? key));
  return use && { text: use[0], line: code.slice(0, use.index).split('\n').length };
}
