// The edits that send reads through the registry.

import { BoxUse, END_OF_READ } from '../../runtime/contract/linkage.js';
import type { Analysis } from './analysis.js';
import { createRequireCall } from './commonjs/requires.js';
import type { Edits } from './edits.js';
import type { Reference } from './findings.js';
import { endOf, type Node, nextToken, startOf } from './syntax.js';
import { isHoistedImport } from './test-declarations.js';

/** The calls of an import whose start a runner leaves out of its source map. So must we, since its coverage goes by that start. */
export type UnmappedCalls = 'all' | 'optional';

/** Sends reads of imports and globals, and what `import()` gives, through the registry. Says if it boxes any. */
export function routeReads(analysis: Analysis, edits: Edits, unmapped?: UnmappedCalls): boolean {
  const { names, top, uses, viaGlobalObject, routed } = analysis;
  const stubTargets = [...(analysis.stubTargets ?? [])];
  // In an array, since the real `WeakRef` takes only objects, and the text may run far from this module.
  for (const [node] of stubTargets) edits.insertInnermost(startOf(node), `${names.boxed()[0]}[`);
  let usesBox = stubTargets.length > 0;
  for (const [slot, name] of routed.entries()) {
    const isGlobal = !top.imports.has(name);
    usesBox ||= isGlobal;
    for (const use of uses.get(name) ?? []) {
      if (use.write) continue;
      if (isGlobal) replaceRead(analysis, use, globalRead(analysis, use, slot), edits);
      else routeImport(analysis, use, slot, edits, unmapped);
    }
    const [before, after] = names.boxed(`,"${name}",${slot},${BoxUse.asMember}`);
    for (const use of viaGlobalObject.get(name) ?? []) {
      replaceRead(analysis, use, before + use.node.name + after, edits);
    }
  }
  usesBox = (names.boxConstructor !== undefined && routeDynamicImports(analysis, edits)) || usesBox;
  for (const [node, { how }] of stubTargets.reverse())
    edits.insert(endOf(node), `]${names.boxed(`,"",-1,${how}`)[1]}[0]`);
  return usesBox;
}

function routeImport(analysis: Analysis, use: Reference, slot: number, edits: Edits, unmapped?: UnmappedCalls): void {
  const { node, parent } = use;
  const opening = `${analysis.names.accessor(analysis.routed[slot] as string)}(`;
  // The real read stays in the user's code, so its errors are native.
  const read = `${analysis.source.slice(startOf(node), endOf(node))}${analysis.commonJs ? `,${slot}` : ''}${END_OF_READ}`;
  const isUnmapped = parent?.type === 'CallExpression' && (parent.optional ? !!unmapped : unmapped === 'all');
  // An insertion gets no entry in the map.
  if (isUnmapped) edits.insertInnermost(startOf(node), opening);
  replaceRead(analysis, use, isUnmapped ? read : opening + read, edits);
}

/** In a test runner no hook of ours sees the calls of a `require` that an ES module makes for itself. */
export function routeCreatedRequire(analysis: Analysis, edits: Edits): void {
  const call = analysis.commonJs ? undefined : createRequireCall(analysis);
  if (!call) return;
  // Two brackets, since istanbul puts a counter and a comma before the call.
  edits.insertInnermost(startOf(call), `${analysis.names.evaluation}.wrapRequire((`);
  edits.insert(endOf(call), '))');
}

/** `{ a }` needs its key spelt out once its value changes. */
export function shorthandKey({ parent, node }: Reference): string {
  if (parent?.type !== 'Property' || !parent.shorthand) return '';
  // `__proto__: x` would set the prototype, which the shorthand does not.
  return node.name === '__proto__' ? '["__proto__"]:' : `${node.name}:`;
}

function globalRead({ names }: Analysis, { node, parent, startsStatement }: Reference, slot: number): string {
  const mayBeMissing = parent?.type === 'UnaryExpression' && parent.operator === 'typeof';
  const [before, after] = names.boxed(`,"${node.name}",${slot}${mayBeMissing ? `,${BoxUse.underTypeof}` : ''}`);
  const read = `${before}${names.globalObject}${after}.${node.name}`;
  if (parent?.type !== 'CallExpression' && parent?.type !== 'TaggedTemplateExpression') return read;
  // The brackets keep `this` undefined. Without `0,` they would continue a line that has no semicolon.
  return `${startsStatement ? '0,' : ''}(0,${read})`;
}

const isIterated = (user: Node | undefined): boolean =>
  user?.type === 'ForOfStatement' ||
  user?.type === 'SpreadElement' ||
  (user?.type === 'YieldExpression' && user.delegate);

function replaceRead({ source, stubTargets }: Analysis, use: Reference, given: string, edits: Edits): void {
  const { node, parent, user } = use;
  // `util.inspect` prints a class as a function if its text has a `(` before the first `{`.
  const read = user?.type === 'ClassDeclaration' || user?.type === 'ClassExpression' ? `[{},${given}][1]` : given;
  // If the result of a call cannot be iterated, V8's message says that the callee may be no function. `[…][0]` avoids that.
  const text = shorthandKey(use) + (use.constructs ? `(${read})` : isIterated(parent) ? `[${read}][0]` : read);
  const bracket = parent?.type === 'CallExpression' ? nextToken(source, endOf(node)) : -1;
  const member = parent?.type === 'MemberExpression' && !parent.computed ? parent.property : undefined;
  const isTarget = stubTargets && (stubTargets.has(node) || stubTargets.has(use.firstMember?.[0] as Node));
  if (member && startOf(member) === endOf(node) + 1 && !isTarget) {
    // After a call, V8 places a member's read at its dot. As part of the member's edit, the dot maps to the member.
    edits.replace(startOf(node), startOf(member), text);
    edits.replace(startOf(member), endOf(member), source.slice(endOf(node), endOf(member)));
  } else if (source[bracket] !== '(') {
    edits.replace(startOf(node), endOf(node), text);
  } else if (bracket === endOf(node)) {
    // V8 now places the call at its bracket. As part of this edit, the bracket maps back to the name.
    edits.replace(startOf(node), bracket + 1, `${text}(`);
  } else {
    edits.replace(startOf(node), endOf(node), `${text}(`);
    edits.replace(bracket, bracket + 1, ' ');
  }
}

function routeDynamicImports(analysis: Analysis, edits: Edits): boolean {
  const { names, findings, namespaceHolders, routed } = analysis;
  const [before, after] = names.boxed();
  // The promise may have to wait for a module that runs again, and the namespace to show a patch that was made meanwhile.
  const withPromises = findings.dynamicImports.flatMap(({ node }): Node[] =>
    node.type === 'AwaitExpression' ? [node.argument, node] : [node],
  );
  for (const node of withPromises) {
    const keyword = node.type === 'AwaitExpression' ? 'await' : 'import';
    edits.replace(startOf(node), startOf(node) + keyword.length, before + keyword);
    edits.insert(endOf(node), after);
  }
  for (const use of namespaceHolders.size > 0 ? findings.references : []) {
    const { name } = use.node;
    // A variable that stands for a static import is never a copy.
    const isLookup = use.parent?.type === 'MemberExpression' || (isHoistedImport(name) && !use.write);
    if (!namespaceHolders.has(name) || !isLookup) continue;
    if (routed.includes(name) && !use.scope.shadows(name)) continue;
    const [open, close] = names.boxed(`,"${name}"`);
    replaceRead(analysis, use, `${open}{${name}}${close}.${name}`, edits);
  }
  return findings.dynamicImports.length > 0;
}
