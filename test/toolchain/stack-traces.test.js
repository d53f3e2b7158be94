import assert from 'node:assert/strict';
import { test } from 'node:test';
import { transformSync } from 'esbuild';
import { hook, major, project } from '../support/project.js';

const throwers = [
  'one() + fail()',
  'one() + new Broken(one())',
  'one() + ns.fail(one())',
  'one() + fail?.(1)',
  'one() + fail`t`',
  'one() + fail\n    (1)',
  'Date.now() + setTimeout(one())',
  'Date.now() + process.chdir(one())',
  'one() + nothing.member',
  '{ const n = one() + one(); throw new Error(n) }',
];
const files = (extension) => ({
  [`dep.${extension}`]: `export const one = () => 1, nothing = undefined;
    export function fail() { throw new Error() } export class Broken { constructor() { throw new Error() } }`,
  [`sut.${extension}`]: `import { one, fail, nothing, Broken } from './dep.${extension}'; import * as ns from './dep.${extension}';
export default [\n${throwers.map((code) => `  () => ${code},`).join('\n')}\n]`,
  'main.js': `import cases from './sut.${extension}';
    for (const run of cases) try { run() } catch (e) { console.log(/sut\\.\\w+:\\d+:\\d+/.exec(e.stack)[0]) }`,
});

function positions(p, flags) {
  const [plain, loaded] = [[], hook].map((loader) =>
    p
      .node([...flags, ...loader, 'main.js'])
      .output.trim()
      .split('\n'),
  );
  assert.equal(plain.length, throwers.length, plain.join('\n'));
  return [loaded, plain];
}

test('the line is right without source maps', () => {
  const lines = (all) => all.map((position) => position.replace(/:\d+$/, ''));
  assert.deepEqual(...positions(project(files('js')), []).map(lines));
});

test('the column is right with source maps', () => {
  assert.deepEqual(...positions(project(files('js')), ['--enable-source-maps']));
});

test('the column is right when the program turns source maps on', () => {
  const p = project({
    ...files('js'),
    'run.js': files('js')['main.js'],
    'main.js': `process.setSourceMapsEnabled(true); await import('./run.js')`,
  });
  assert.deepEqual(...positions(p, []));
});

test("the column is right under Node's type stripping", { skip: major < 22 && 'Node 20 strips no types' }, () => {
  assert.deepEqual(...positions(project(files('ts')), ['--enable-source-maps']));
});

test("our map is composed with tsx's", () => {
  assert.deepEqual(...positions(project(files('ts'), { packages: ['tsx'] }), ['--import', 'tsx']));
});

test('our map is composed with one in a file, and follows a change of that file', () => {
  const built = transformSync(files('js')['sut.js'], {
    minifyWhitespace: true,
    sourcemap: true,
    sourcefile: '../src/sut.coffee',
  });
  const p = project({
    ...files('js'),
    'sut.js': `${built.code}//# sourceMappingURL=maps/sut.map`,
    'maps/sut.map': built.map,
  });
  assert.deepEqual(...positions(p, ['--enable-source-maps']));
  p.write('maps/sut.map', built.map.replace('sut.coffee', 'sut.tea'));
  assert.match(positions(p, ['--enable-source-maps'])[0][0], /^sut\.tea:3:/);
});

const checks = [
  'assert.ok(one() === 2)',
  'assert(one() === 2)',
  'ok(!Date.now())',
  'strict.ok(ns.one() > 1,)',
  'one(); one(); one(); one(); assert.ok(false)',
  'assert.ok(one()); assert.ok(!one())',
  'assert.ok(\n      one() ===\n        2\n    )',
  't.assert.ok(one() === 2)',
  `assert.ok(one() === 2, 'mine')`,
];

// Earlier Nodes read the file at the compiled position, and find no quote under tsx with or without us.
const quotesThroughMaps = major > 24 || Number(process.versions.node.split('.')[1]) >= { 22: 21, 24: 9 }[major];

for (const [name, flags, extension] of [
  ['JavaScript', [], 'js'],
  ...(major > 20 ? [['TypeScript', [], 'ts']] : []),
  ...(quotesThroughMaps ? [['TypeScript under tsx', ['--import', 'tsx'], 'ts']] : []),
]) {
  test(`assert.ok fails as it does without the loader: ${name}`, () => {
    const p = project(
      {
        ...files('js'),
        [`main.${extension}`]: `import assert, { ok, strict } from 'node:assert'; import { test } from 'node:test';
import { one } from './dep.js'; import * as ns from './dep.js';
test('a', (t) => {\n${checks.map((code) => `  try {\n    ${code}\n  } catch (e) { show(e) }`).join('\n')}\n});
function show(e) { console.error(JSON.stringify([e.message, { ...e }, /main.\\w+:\\d+/.exec(e.stack)[0]])) }`,
      },
      { packages: ['tsx'] },
    );
    const [plain, loaded] = [[], hook].map((loader) =>
      p
        .node([...flags, ...loader, `main.${extension}`])
        .stderr.trim()
        .split('\n'),
    );
    assert.match(plain[0], /assert\.ok\(one\(\) === 2\)/);
    assert.deepEqual(loaded, plain);
  });
}

test('with source maps on, assert.ok has its quote and its column', () => {
  const p = project({
    ...files('js'),
    'main.js': `import assert from 'node:assert'; import { one } from './dep.js';\ntry { one(); assert.ok(one() === 2) } catch (e) { console.log(e.stack) }`,
  });
  assert.match(
    p.node(['--enable-source-maps', ...hook, 'main.js']).output,
    /assert\.ok\(one\(\) === 2\)\n\n +at .*main\.js:2:21\b/,
  );
});
