// In a file that `stubsIn` lists, finds where a module's object may be about to be written to. Only there does the runtime
// swap it for one that takes writes. Everywhere else it stays the real object, and so prints and compares as before.

import type { ESTree } from 'meriyah';
import type { StubUse } from '../../runtime/contract/linkage.js';
import { BoxUse } from '../../runtime/contract/linkage.js';
import type { Reference } from './findings.js';
import type { Node } from './syntax.js';
import { forEachNode, lastOperand, memberName } from './syntax.js';

export interface StubTarget {
  how: StubUse;
  /** It is surely there to be written to, and so is no lookup of any export. */
  isCertain: boolean;
}

/** How the name of a function that writes to its first argument starts, whichever tool or helper it belongs to. */
const WRITES = /^(?:stub|spy|replace|override|assign|defineProp|(?:mock|method|getter|setter|property)$)/;

/** These take a string after a first argument that they compare, or use as `this`. */
const NEVER_WRITES = /^(?:expect|assert|call|bind)$/;

const MAY_GIVE_A_MODULE = /^(?:Identifier|MemberExpression|CallExpression|AwaitExpression)$/;

/** `ownExports` are the uses of `module` and `exports` in CommonJS. Node finds its exports by them, so they must stay. */
export function findStubTargets(program: ESTree.Program, ownExports: Reference[]): Map<Node, StubTarget> {
  const targets = new Map<Node, StubTarget>();
  const spared = new Set(ownExports.flatMap(({ node, firstMember }) => [node, firstMember?.[0]]));
  const add = (node: Node | undefined, target: StubTarget): void => {
    if (node && MAY_GIVE_A_MODULE.test(node.type) && !spared.has(node)) targets.set(node, target);
  };
  forEachNode(program, (node) => {
    for (const written of writtenBy(node)) {
      if (written?.type === 'MemberExpression' && written.property.type !== 'PrivateIdentifier')
        add(written.object, { how: BoxUse.stubOfOne, isCertain: true });
    }
    if (node.type !== 'CallExpression') return;
    const args: Node[] = node.arguments;
    const callee = lastOperand(node.callee);
    const name =
      (callee.type === 'MemberExpression' ? memberName(callee) : callee.type === 'Identifier' && callee.name) || '';
    const isCertain = WRITES.test(name);
    for (const [index, argument] of args.entries()) {
      const next = args[index + 1];
      const isBeforeKey = next?.type === 'Literal' && typeof next.value === 'string';
      const isTarget = isCertain ? index === 0 || isBeforeKey : index === 0 && isBeforeKey && !NEVER_WRITES.test(name);
      const how = !isCertain ? BoxUse.stubPerhaps : next ? BoxUse.stubOfOne : BoxUse.stubOfAll;
      if (isTarget) add(argument, { how, isCertain });
    }
  });
  return targets;
}

/** What a node assigns to or deletes. */
function writtenBy(node: Node): (Node | null | undefined)[] {
  if (node.type === 'AssignmentExpression' || node.type === 'AssignmentPattern') return [node.left];
  if (node.type === 'UpdateExpression' || node.type === 'RestElement') return [node.argument];
  if (node.type === 'UnaryExpression') return node.operator === 'delete' ? [node.argument] : [];
  if (node.type === 'ArrayPattern') return node.elements;
  return node.type === 'ObjectPattern'
    ? node.properties.map((each) => (each.type === 'Property' ? each.value : null))
    : [];
}
