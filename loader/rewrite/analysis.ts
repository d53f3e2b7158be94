// Parses a module, and decides which of its names are routed.

import type { ESTree } from 'meriyah';
import { addTo } from '../../runtime/builtins/maps.js';
import { IMPORT_META } from '../../runtime/contract/linkage.js';
import { isTestTool } from '../../runtime/contract/urls.js';
import { type CommonJs, readCommonJs, readCreatedRequires } from './commonjs/index.js';
import { COMMONJS_NAMES } from './commonjs/requires.js';
import type { WrittenImports } from './commonjs/written-imports.js';
import { ASSIGNMENT, type Findings, type Reference } from './findings.js';
import { BORROWED_NAMES, GeneratedNames, GLOBAL_OBJECT_NAMES } from './generated-names.js';
import { walkScopes } from './scope-walker.js';
import type { StubTarget } from './stub-targets.js';
import { findStubTargets } from './stub-targets.js';
import {
  boundNames,
  constantText,
  endOf,
  type Goal,
  keyOf,
  memberName,
  type Node,
  parseAs,
  saysUseStrict,
  wrapperOf,
} from './syntax.js';
import { withoutTestDeclarations } from './test-declarations.js';
import { readTopLevel, type TopLevel } from './top-level.js';

/** All that the edits and the facts are made from. */
export interface Analysis {
  source: string;
  program: ESTree.Program;
  top: TopLevel;
  findings: Findings;
  names: GeneratedNames;
  /** For each name, the uses that mean the module's own scope or the global one. */
  uses: Map<string, Reference[]>;
  /** For each global, its uses as a member of `globalThis`. */
  viaGlobalObject: Map<string, Reference[]>;
  /** The imports and globals whose reads go through the registry. An index here is a slot. */
  routed: string[];
  /** Variables that may hold the namespace that an `import()` gave. */
  namespaceHolders: Set<string>;
  /** What each direct `eval` runs, or undefined where that is computed. */
  evalTexts: (string | undefined)[];
  /** For an opened instance: the globals that become its own variables. */
  ownGlobals: string[] | undefined;
  /** Where `stubsIn` lists the file: the expressions that may give a module's object, to be written to. */
  stubTargets: Map<Node, StubTarget> | undefined;
  /** The `require()` calls that an import or an export accounts for. */
  accountedCalls: Set<Node>;
  /** Absent for an ES module. */
  commonJs: CommonJs | undefined;
  /** Where the top level ends, if that is inside a function that wraps the module. */
  wrapperEnd: number | undefined;
}

export interface AnalysisOptions {
  goal: Goal;
  globals: readonly string[];
  /** For an opened instance: the globals that it takes as its own, if it mentions them. */
  opening: readonly string[] | undefined;
  /** The setting `stubsIn` lists the file. */
  takesStubs: boolean;
  /** The runner searches the rewritten code for tests. */
  listsTests?: boolean | undefined;
  /** The imports of the file that the user wrote, if a compiler has made this source from it. */
  writtenImports(): WrittenImports | undefined;
}

const NEVER_OWN = [...COMMONJS_NAMES, 'eval', 'undefined'];

export function analyse(
  source: string,
  { goal, globals, opening, takesStubs, listsTests, writtenImports }: AnalysisOptions,
): Analysis {
  const [whole, isCommonJs] = parseAs(source, goal);
  const wrapper = isCommonJs ? wrapperOf(whole) : undefined;
  const program = wrapper ? { ...whole, body: wrapper.body } : whole;
  const isStrict = !isCommonJs || saysUseStrict(whole.body) || saysUseStrict(program.body);
  const top = readTopLevel(program);
  const tracked = new Set([
    ...top.imports.keys(),
    ...top.own.keys(),
    ...globals,
    ...(opening ?? []),
    ...BORROWED_NAMES,
    IMPORT_META,
    ...(isCommonJs ? COMMONJS_NAMES : []),
  ]);
  let findings = walkScopes(program, tracked, isStrict);

  const holders = findings.awaitedInto.filter(([, awaited]) => givesPatchableNamespace(awaited)).map(([name]) => name);
  const alsoTracked = [
    ...holders,
    ...findings.nestedVars.flatMap(({ declarations }) => declarations.flatMap(({ id }) => boundNames(id))),
  ];
  if (alsoTracked.some((name) => !tracked.has(name)))
    findings = walkScopes(program, new Set([...tracked, ...alsoTracked]), isStrict);
  if (listsTests) findings.references = withoutTestDeclarations(findings.references, top);

  for (const declaration of findings.nestedVars) {
    for (const name of declaration.declarations.flatMap(({ id }) => boundNames(id))) {
      if (!top.own.has(name)) top.own.set(name, declaration);
    }
  }

  const uses = new Map<string, Reference[]>();
  for (const reference of findings.references) {
    const { name } = reference.node;
    if (reference.scope.shadows(name)) continue;
    addTo(uses, name, reference);
  }

  const evalTexts = findings.notableCalls.filter(isDirectEval).map((call) => constantText(call.arguments[0]));
  const names = new GeneratedNames(findings, evalTexts.length > 0 ? source : '', isCommonJs, !!listsTests);
  const parts = { source, program, top, findings, uses };
  const commonJs = isCommonJs ? readCommonJs(parts, writtenImports) : undefined;
  const accountedCalls = commonJs?.accountedCalls ?? readCreatedRequires(parts);
  const ownGlobals = opening?.filter(
    (name) => uses.has(name) && !isDeclared(top, name) && !findings.hoisted.has(name) && !NEVER_OWN.includes(name),
  );
  // In sloppy mode an `eval` may declare the name of a global.
  const mayRouteGlobals =
    names.boxConstructor !== undefined && !findings.hasWith && (isStrict || evalTexts.length === 0);
  // In a cycle an ES module's function may run before its first line. A routed read gives the variable its value then.
  const routable = [
    ...globals,
    ...((!isCommonJs && ownGlobals?.filter((name) => !GLOBAL_OBJECT_NAMES.includes(name))) || []),
  ];
  const isRouted = (name: string): boolean => {
    const imported = top.imports.get(name);
    if (imported) return !isTestTool(imported.specifier);
    return mayRouteGlobals && !top.own.has(name) && !findings.hoisted.has(name) && routable.includes(name);
  };
  const viaGlobalObject = new Map<string, Reference[]>();
  for (const use of GLOBAL_OBJECT_NAMES.flatMap((name) => (isDeclared(top, name) ? [] : (uses.get(name) ?? [])))) {
    const name = globalReadBy(use);
    if (name === undefined || isDeclared(top, name) || !isRouted(name)) continue;
    addTo(viaGlobalObject, name, use);
  }
  // A required const may become a `let` with its neighbours, and then the guard of an assignment needs its slot.
  const needsSlot = (use: Reference): boolean => !use.write || (isCommonJs && top.imports.has(use.node.name));
  const read = [...uses].filter(([name, all]) => isRouted(name) && all.some(needsSlot)).map(([name]) => name);
  const routed = [...new Set([...read, ...viaGlobalObject.keys()])];
  const ownExports = isCommonJs ? ['module', 'exports'].flatMap((name) => uses.get(name) ?? []) : [];
  return {
    source,
    program,
    top,
    findings,
    names,
    uses,
    viaGlobalObject,
    routed,
    namespaceHolders: new Set(holders),
    evalTexts,
    ownGlobals,
    stubTargets: takesStubs && names.boxConstructor ? findStubTargets(program, ownExports) : undefined,
    accountedCalls,
    commonJs,
    wrapperEnd: wrapper && endOf(wrapper) - 1,
  };
}

const isDeclared = (top: TopLevel, name: string): boolean => top.own.has(name) || top.imports.has(name);

/** `fetch`, for `globalThis.fetch` and for `const { fetch } = globalThis`. */
function globalReadBy({ path, user, write }: Reference): string | undefined {
  const isChanged = user === ASSIGNMENT || (user?.type === 'UnaryExpression' && user.operator === 'delete');
  if (write || (path.length === 1 && isChanged)) return undefined;
  return (
    path[0] ?? (user?.type === 'ObjectPattern' && user.properties.length === 1 ? keyOf(user.properties[0]) : undefined)
  );
}

function isDirectEval({ callee }: ESTree.CallExpression): boolean {
  return callee.type === 'Identifier' && callee.name === 'eval';
}

function givesPatchableNamespace(awaited: Node): boolean {
  // tsx turns `import(x)` into `import(x).then(…)`.
  const callee: Node | undefined = awaited.type === 'CallExpression' ? awaited.callee : undefined;
  const node = callee?.type === 'MemberExpression' && memberName(callee) === 'then' ? callee.object : awaited;
  if (node.type !== 'ImportExpression') return false;
  const specifier = constantText(node.source);
  return specifier === undefined || !isTestTool(specifier);
}
