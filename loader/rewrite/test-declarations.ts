// vitest lists tests without running them, for `vitest list`, for editors and for type tests. It searches the rewritten code
// for calls by their names, and takes each title from the text. So those reads must stay as they are.

import type { Reference } from './findings.js';
import { endOf, isFunction, type Node, startOf } from './syntax.js';
import type { TopLevel } from './top-level.js';

/** In a file with `vi.mock`, vitest has turned each static import into such a variable. */
export const isHoistedImport = (name: string): boolean => name.startsWith('__vi_import_');

const STANDARD_NAME = /^(?:describe|it|suite|test)$/;
/** For what `test.extend` gives. */
const CUSTOM_NAME = /^test|Test$/;
const TAKES_NO_BODY = /^(?:each|for|runIf|skipIf|todo)$/;

export function withoutTestDeclarations(references: Reference[], top: TopLevel): Reference[] {
  const isImport = ({ node: { name }, scope, write }: Reference): boolean =>
    !write && (top.imports.has(name) || isHoistedImport(name)) && !scope.shadows(name);
  const nameOf = ({ node, path }: Reference): string => top.imports.get(node.name)?.imported ?? path[0] ?? '';
  const calls = references.filter((use) => isImport(use) && isCalled(use));
  const standard = calls.filter((use) => STANDARD_NAME.test(nameOf(use)));
  const custom = calls.filter((use) => CUSTOM_NAME.test(nameOf(use)) && hasShapeOfTest(use));
  // The code under test may call a function of such a name too. Unlike a test file, it has exports.
  const signsOfTestFile = [
    ...standard.filter((use) => hasShapeOfTest(use) || top.imports.get(use.node.name)?.specifier === 'vitest'),
    ...(top.exports.locals.length === 0 ? custom : []),
  ];
  if (!signsOfTestFile.some(({ timing }) => timing.early)) return references;

  const declarations = new Set([...standard, ...custom]);
  const titles = [...declarations].flatMap((use) => titleOf(use) ?? []);
  const mayBeRouted = (use: Reference): boolean => isImport(use) || !top.own.has(use.node.name);
  const isInTitle = ({ node }: Reference): boolean =>
    titles.some((title) => startOf(title) <= startOf(node) && endOf(node) <= endOf(title));
  return references.filter((use) => !declarations.has(use) && !(mayBeRouted(use) && isInTitle(use)));
}

const isCalled = ({ user }: Reference): boolean =>
  user?.type === 'CallExpression' || user?.type === 'TaggedTemplateExpression';

const argumentsOf = ({ user }: Reference): Node[] => (user?.type === 'CallExpression' ? user.arguments : []);

const hasShapeOfTest = (use: Reference): boolean =>
  argumentsOf(use).slice(1).some(isFunction) || TAKES_NO_BODY.test(use.path.at(-1) ?? '');

/** Without a second argument, the first is a table, a condition or the fixtures. */
function titleOf(use: Reference): Node | undefined {
  const [first, second] = argumentsOf(use);
  return first && !isFunction(first) && (second || use.path.at(-1) === 'todo') ? first : undefined;
}
