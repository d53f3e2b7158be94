// Collects what the runtime must know of a module: its names, and where and when each is read.
import type { EarlyRead, ModuleFacts, NameFacts } from '../../runtime/contract/protocol.js';
import type { Analysis } from './analysis.js';
import type { OwnNames } from './own-names.js';
import type { Reference } from './scope-walker.js';
import { memberName, type Node, startOf } from './syntax.js';

/** Enough to point a user at the cause, and a bound for generated files. */
const MAX_EARLY_READS = 20;

/** What the runtime needs to know to patch and explain this module. `lineOf` gives a line of the user's file. */
export function collectFacts(analysis: Analysis, own: OwnNames, lineOf: (position: number) => number): ModuleFacts {
  const { top, uses, routed } = analysis;
  const calledEarly = functionsCalledEarly(uses);
  const followingDefault = own.defaultName === 'default' ? undefined : top.unnamedDefault?.declaration;

  const usage = (name: string): Pick<NameFacts, 'name' | 'members' | 'earlyReads'> => {
    const members = new Set<string>();
    const earlyReads: EarlyRead[] = [];
    for (const { node, parent, write, timing } of uses.get(name) ?? []) {
      if (write || node === followingDefault) continue;
      const early = timing.early || (timing.inFunction !== undefined && calledEarly.has(timing.inFunction));
      for (const member of membersRead(parent)) {
        if (member !== undefined) members.add(member);
        if (early && earlyReads.length < MAX_EARLY_READS) earlyReads.push({ line: lineOf(startOf(node)), member });
      }
    }
    return { name, ...(members.size > 0 && { members: [...members] }), ...(earlyReads.length > 0 && { earlyReads }) };
  };

  const names = routed.map((name): NameFacts => {
    const from = top.imports.get(name);
    return from ? { kind: 'import', ...usage(name), ...from } : { kind: 'global', ...usage(name) };
  });
  for (const { name, readyAt, fixed } of own.slots) {
    const isRead = uses.get(name)?.some(({ node, write }) => !write && node !== followingDefault) ?? false;
    names.push({ kind: 'own', ...usage(name), isRead, readyAt, fixed });
  }

  const isRouted = new Set(routed);
  const { locals } = top.exports;
  return {
    names,
    idleImports: [...top.imports].filter(([name]) => !isRouted.has(name)).map(([name, from]) => [name, from.specifier]),
    exports: { ...top.exports, locals: own.defaultName ? [...locals, ['default', own.defaultName]] : locals },
    lastCheckpoint: own.lastCheckpoint,
  };
}

/** `b` for `a.b` and for `const { b } = a`. Undefined stands for the whole value. */
function membersRead(parent: Node | undefined): (string | undefined)[] {
  if (parent?.type !== 'ObjectPattern') return [parent?.type === 'MemberExpression' ? memberName(parent) : undefined];
  return parent.properties.map((each) =>
    each.type === 'Property' && !each.computed && each.key.type === 'Identifier' ? each.key.name : undefined,
  );
}

/** The top-level functions that the top level calls, directly or through one another. */
function functionsCalledEarly(uses: Map<string, Reference[]>): Set<string> {
  const called = new Set<string>();
  const calleesOf = new Map<string, string[]>();
  for (const [name, all] of uses) {
    for (const { parent, timing } of all) {
      if (parent?.type !== 'CallExpression' && parent?.type !== 'NewExpression') continue;
      if (timing.early) called.add(name);
      else if (timing.inFunction && !calleesOf.get(timing.inFunction)?.push(name)) {
        calleesOf.set(timing.inFunction, [name]);
      }
    }
  }
  for (const caller of called) for (const callee of calleesOf.get(caller) ?? []) called.add(callee);
  return called;
}
