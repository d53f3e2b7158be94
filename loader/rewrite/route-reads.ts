// The edits that send reads through the registry.

import { GlobalRead } from '../../runtime/contract/linkage.js';
import type { Analysis } from './analysis.js';
import type { Edits } from './edits.js';
import type { Reference } from './findings.js';
import { endOf, type Node, nextToken, startOf } from './syntax.js';

/** Sends reads of imports and globals, and what `import()` gives, through the registry. Says if it boxes any. */
export function routeReads(analysis: Analysis, edits: Edits): boolean {
  const { names, top, uses, viaGlobalObject, routed } = analysis;
  let usesBox = false;
  for (const [slot, name] of routed.entries()) {
    const isGlobal = !top.imports.has(name);
    usesBox ||= isGlobal;
    for (const use of uses.get(name) ?? []) {
      if (use.write) continue;
      // The real read stays in the user's code, so its errors are native.
      const text = isGlobal
        ? globalRead(analysis, use, slot)
        : `${names.accessor(name)}(${analysis.source.slice(startOf(use.node), endOf(use.node))}${analysis.commonJs ? `,${slot}` : ''})`;
      replaceRead(analysis.source, use, text, edits);
    }
    const [before, after] = names.boxed(`,"${name}",${slot},${GlobalRead.asMember}`);
    for (const use of viaGlobalObject.get(name) ?? []) {
      replaceRead(analysis.source, use, before + use.node.name + after, edits);
    }
  }
  return (names.boxConstructor !== undefined && routeDynamicImports(analysis, edits)) || usesBox;
}

/** `{ a }` needs its key spelt out once its value changes. */
export function shorthandKey({ parent, node }: Reference): string {
  if (parent?.type !== 'Property' || !parent.shorthand) return '';
  // `__proto__: x` would set the prototype, which the shorthand does not.
  return node.name === '__proto__' ? '["__proto__"]:' : `${node.name}:`;
}

function globalRead({ names }: Analysis, { node, parent, startsStatement }: Reference, slot: number): string {
  const mayBeMissing = parent?.type === 'UnaryExpression' && parent.operator === 'typeof';
  const [before, after] = names.boxed(`,"${node.name}",${slot}${mayBeMissing ? `,${GlobalRead.underTypeof}` : ''}`);
  const read = `${before}${names.globalObject}${after}.${node.name}`;
  if (parent?.type !== 'CallExpression' && parent?.type !== 'TaggedTemplateExpression') return read;
  // The brackets keep `this` undefined. Without `0,` they would continue a line that has no semicolon.
  return `${startsStatement ? '0,' : ''}(0,${read})`;
}

const isIterated = (user: Node | undefined): boolean =>
  user?.type === 'ForOfStatement' ||
  user?.type === 'SpreadElement' ||
  (user?.type === 'YieldExpression' && user.delegate);

function replaceRead(source: string, use: Reference, read: string, edits: Edits): void {
  const { node, parent } = use;
  // If the result of a call cannot be iterated, V8's message says that the callee may be no function. `[…][0]` avoids that.
  const text = shorthandKey(use) + (use.constructs ? `(${read})` : isIterated(parent) ? `[${read}][0]` : read);
  const bracket = parent?.type === 'CallExpression' ? nextToken(source, endOf(node)) : -1;
  const member = parent?.type === 'MemberExpression' && !parent.computed ? parent.property : undefined;
  if (member && startOf(member) === endOf(node) + 1) {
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

function routeDynamicImports({ source, names, findings, namespaceHolders, routed }: Analysis, edits: Edits): boolean {
  const [before, after] = names.boxed();
  for (const { node } of findings.dynamicImports) {
    const keyword = node.type === 'AwaitExpression' ? 'await' : 'import';
    edits.replace(startOf(node), startOf(node) + keyword.length, before + keyword);
    edits.insert(endOf(node), after);
  }
  for (const use of namespaceHolders.size > 0 ? findings.references : []) {
    const { name } = use.node;
    if (!namespaceHolders.has(name) || use.parent?.type !== 'MemberExpression') continue;
    if (routed.includes(name) && !use.scope.shadows(name)) continue;
    const [open, close] = names.boxed(`,"${name}"`);
    replaceRead(source, use, `${open}{${name}}${close}.${name}`, edits);
  }
  return findings.dynamicImports.length > 0;
}
