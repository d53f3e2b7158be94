// Finds the top-level bindings that CommonJS makes from `require()`. Each is an import.
import type { ESTree } from 'meriyah';
import { COMPILED_DEFAULT, exportNameOf, REQUIRED } from '../../../runtime/contract/linkage.js';
import { asRequired, isTestTool } from '../../../runtime/contract/urls.js';
import type { Findings, Reference } from '../findings.js';
import { boundNames, constantText, endOf, keyOf, lastOperand, memberName, type Node, startOf } from '../syntax.js';
import type { Import, TopLevel } from '../top-level.js';

/** What the readers of CommonJS work on. They move names from `top.own` to `top.imports`, and fill `top.exports`. */
export interface Parts {
  source: string;
  program: ESTree.Program;
  top: TopLevel;
  findings: Findings;
  uses: Map<string, Reference[]>;
}

/** An expression that gives a module, or something in it. */
export interface RequiredValue {
  call: ESTree.CallExpression;
  specifier: string;
  path: string[];
  /** A compiler's helper has made a namespace of it. */
  isNamespace: boolean;
}

const INTEROP_HELPER = /import_?(?:Star|Default)|toESM|interop_?(?:require_?)?(?:default|wildcard|namespace)/i;
export const STAR_HELPER = /(?:^|_)_(?:export_?star|reExport|export)\b/i;

export const calleeText = (source: string, { callee }: ESTree.CallExpression): string =>
  source.slice(startOf(callee), Math.min(endOf(callee), startOf(callee) + 80));

/** The call in a top-level `require = createRequire(import.meta.url)`. */
export function createRequireCall({ source, top }: Pick<Parts, 'source' | 'top'>): Node | undefined {
  const declaration = top.own.get('require');
  const declarators = declaration?.type === 'VariableDeclaration' ? declaration.declarations : [];
  const init = declarators.find(({ id }) => id.type === 'Identifier' && id.name === 'require')?.init;
  const text = init ? source.slice(startOf(init), endOf(init)) : '';
  return init && /\bcreateRequire\)?\(\s*import\.meta\.(?:url|filename)\s*\)$/.test(text) ? init : undefined;
}

/** A compiler's helper may be given one of the `bindings` in place of the call. */
export function requiredIn(parts: Parts, given: Node, bindings: Map<string, RequiredValue>): RequiredValue | undefined {
  const node = lastOperand(given);
  if (node.type === 'MemberExpression') {
    const [inner, key] = [requiredIn(parts, node.object, bindings), memberName(node)];
    return inner && key !== undefined ? { ...inner, path: [...inner.path, key] } : undefined;
  }
  if (node.type !== 'CallExpression' || !node.arguments[0]) return undefined;
  if (node.callee.type === 'Identifier' && node.callee.name === 'require') {
    const id = constantText(node.arguments[0]);
    const isNodes =
      (!parts.top.own.has('require') || createRequireCall(parts)) &&
      !parts.uses.get('require')?.some(({ write }) => write);
    return id !== undefined && isNodes
      ? { call: node, specifier: asRequired(id), path: [], isNamespace: false }
      : undefined;
  }
  const callee = calleeText(parts.source, node);
  const isInterop = INTEROP_HELPER.test(callee);
  const [argument] = node.arguments;
  const bound = isInterop && argument.type === 'Identifier' ? bindings.get(argument.name) : undefined;
  const inner = bound ?? (isInterop || STAR_HELPER.test(callee) ? requiredIn(parts, argument, bindings) : undefined);
  return inner?.path.length === 0 ? { ...inner, isNamespace: inner.isNamespace || isInterop } : undefined;
}

export function importOf({ specifier, path, isNamespace }: Omit<RequiredValue, 'call'>, position = 0): Import {
  const [key, ...below] = path;
  const whole = isNamespace ? null : REQUIRED;
  const imported = key === undefined ? whole : key === 'default' && isNamespace ? COMPILED_DEFAULT : exportNameOf(key);
  return { specifier, imported, ...(below.length > 0 && { below: { path: below, position } }) };
}

/** Gives each binding with what it holds. One that the module assigns to again stays a name of its own. */
export function findBindings(parts: Parts): Map<string, RequiredValue> {
  const { top, uses, findings } = parts;
  const counts = new Map<string, number>();
  for (const { declarations } of new Set([...top.variables, ...findings.nestedVars])) {
    for (const name of declarations.flatMap(({ id, init }) => (init ? boundNames(id) : [])))
      counts.set(name, (counts.get(name) ?? 0) + 1);
  }
  const bindings = new Map<string, RequiredValue>();
  const bind = (pattern: Node, required: RequiredValue, isConst: boolean): void => {
    if (pattern.type === 'AssignmentPattern') bind(pattern.left, required, isConst);
    if (pattern.type === 'Identifier') {
      const { name } = pattern;
      const isAssigned = (!isConst || isTestTool(required.specifier)) && uses.get(name)?.some(({ write }) => write);
      const isFixed = counts.get(name) === 1 && !isAssigned && !findings.hoisted.has(name);
      if (isFixed && !COMMONJS_NAMES.includes(name)) bindings.set(name, required);
    }
    for (const property of pattern.type === 'ObjectPattern' ? pattern.properties : []) {
      const key = keyOf(property);
      if (key !== undefined && property.type === 'Property')
        bind(property.value, { ...required, path: [...required.path, key] }, isConst);
    }
  };
  // For a module that is imported both by name and as a namespace, Babel writes `var os = _os`.
  const namespaceIn = (init: Node): RequiredValue | undefined => {
    const required = init.type === 'Identifier' && init.name.startsWith('_') ? bindings.get(init.name) : undefined;
    return required?.path.length === 0 && (required.isNamespace || parts.source.includes('__esModule'))
      ? required
      : undefined;
  };
  // To make one binding from another is no lookup.
  const dropUse = (init: Node): void => {
    const source = init.type === 'CallExpression' ? init.arguments[0] : init;
    if (source?.type === 'Identifier')
      uses.set(source.name, uses.get(source.name)?.filter(({ node }) => node !== source) ?? []);
  };
  for (const { declarations, kind } of top.variables) {
    for (const { id, init } of kind.endsWith('using') ? [] : declarations) {
      const required = init && (requiredIn(parts, init, bindings) ?? (kind === 'var' ? namespaceIn(init) : undefined));
      if (!required) continue;
      dropUse(init);
      bind(id, required, kind === 'const');
    }
  }
  return bindings;
}

export const COMMONJS_NAMES = ['exports', 'module', 'require'];
