import assert from 'node:assert/strict';
import { test } from 'node:test';
import { attempting, hook, major, project } from '../support/project.js';

const tsx = ['--import', 'tsx'];
const withTsx = (files) => project(files, { packages: ['tsx'] });
const stripping = { skip: major < 22 && 'Node 20 strips no types' };

const typed = (extension) => ({
  'dep.ts': `export type Id = string;\nexport interface Shape { id: Id }\nexport const id = <T,>(_?: T): Id => 'real';`,
  'sut.ts': `import { type Id, id } from './dep.${extension}';\nimport type { Shape } from './dep.${extension}';\n
    export const get = (): Id => id<Shape>()!;\nexport const early = id() as Id;\nexport default <T,>(x: T) => x satisfies T;`,
  'main.ts': `${attempting} import { get } from './sut.${extension}';
    patch('./sut.${extension}', 'id', (): string => 'importer').restore(); patch('./dep.${extension}', 'id', () => 'fake');
    console.log(get(), (await fresh('./sut.${extension}')).early, (await fresh('./sut.${extension}', { deep: true })).early);
    console.log(explain('./dep.${extension}', 'id'))`,
});
const typedOutput = `fake fake fake
'id' is defined in dep.ts.
It is looked up by:
  sut.ts, at import time (sut.ts:5): a later patch misses that read, see reload()
Patches in force:
  'id' for everyone, made at main.ts:3
`;

test('under tsx, with .js specifiers, messages give the lines of the TypeScript', () => {
  const p = withTsx(typed('js'));
  for (const _ of ['cold', 'warm']) assert.equal(p.node([...tsx, ...hook, 'main.ts']).output, typedOutput);
});

test("under Node's type stripping, with no warning", stripping, () => {
  const p = project(typed('ts'));
  for (const _ of ['cold', 'warm']) assert.equal(p.run('main.ts'), typedOutput);
});

test("syntax that Node cannot strip gets Node's own error", stripping, () => {
  const p = project({ 'main.ts': 'enum A { b }' });
  assert.match(p.run('main.ts'), /ERR_UNSUPPORTED_TYPESCRIPT_SYNTAX/);
});

test('under --experimental-transform-types', {
  skip: (major < 22 || major > 25) && 'this Node has no such flag',
}, () => {
  const p = project({
    'a.ts': `export enum Level { low }\nexport const get = () => Object.values(Level)[0];\nexport function boom() { throw new Error() }`,
    'main.ts': `import { patch } from 'mockhook'; import { get, boom } from './a.ts'; patch('./a.ts', 'Level', { low: 7 }); console.log(get());
      try { boom() } catch (e: any) { console.log(/a.ts:\\d+:\\d+/.exec(e.stack)![0]) }`,
  });
  assert.equal(
    p.node(['--no-warnings', '--experimental-transform-types', ...hook, 'main.ts']).output,
    '7\na.ts:3:32\n',
  );
});

test('under tsx: tsconfig paths, enums, decorators, TSX, JSON and import()', () => {
  const p = withTsx({
    'tsconfig.json': {
      compilerOptions: { paths: { '@/*': ['./src/*'] }, experimentalDecorators: true, jsx: 'react', jsxFactory: 'h' },
    },
    'src/kit.ts': `export enum Level { low } export const h = (tag: any) => tag(); export const Logo = () => 'real';
      export const mark = (target: any) => { target.marked = true }`,
    'src/data.json': { port: 1 },
    'src/view.tsx': `import { h, Level, Logo, mark } from '@/kit'; import data, { port } from './data.json';
      const os = await import('node:os');
      @mark export class View { render() { return [<Logo />, Level.low, data.port, port, os.arch()].join() } }`,
    'main.ts': `import { patch } from 'mockhook'; import { View } from '@/view';
      patch('@/view', 'Logo', () => 'fake'); patch('@/kit', 'Level', { low: 7 }); patch('./src/data.json', 'port', 2); patch.module('node:os', { arch: () => 'x' });
      console.log(new View().render(), (View as any).marked); (await import('mockhook')).restoreAll()`,
  });
  assert.equal(p.node([...tsx, ...hook, 'main.ts']).output, 'fake,7,2,2,x true\n');
});

test('tsx may be registered after us', () => {
  const p = withTsx(typed('js'));
  assert.equal(p.node([...hook, ...tsx, 'main.ts']).output, typedOutput);
});

for (const [order, flags] of Object.entries({
  first: [...tsx, ...hook],
  last: [...hook, ...tsx],
  required: ['-r', 'tsx/cjs', '-r', 'mockhook/register'],
})) {
  test(`where tsx (${order}) emits CommonJS, messages give the lines and the names of the TypeScript`, () => {
    const files = typed('js');
    const main = files['main.ts'].replace('console.log(get()', '(async () => { console.log(get()');
    const p = withTsx({ ...files, 'package.json': {}, 'main.ts': `${main} })()` });
    for (const _ of ['cold', 'warm']) assert.equal(p.node([...flags, 'main.ts']).output, typedOutput);
  });
}

test('an ES module imports CommonJS TypeScript by name, and patches inside it', () => {
  const p = withTsx({
    'dep.cts': `const inner = (): string => 'real'; exports.id = (): string => inner()`,
    'main.mts': `import { patch } from 'mockhook'; import { id } from './dep.cts';
      patch('./dep.cts', 'inner', () => 'a'); const first = id(); patch('./dep.cts', 'id', () => 'b'); console.log(first, id())`,
  });
  for (const flags of [tsx, ...(process.features.typescript ? [['--no-warnings']] : [])]) {
    assert.equal(p.node([...flags, ...hook, 'main.mts']).output, 'a b\n');
  }
});
