import assert from 'node:assert/strict';
import { existsSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { ALL_BACK, everyOrder } from '../test/support/other-tools.js';
import { hook, major, project, root } from '../test/support/project.js';

const installed = (name) => join(root, 'runners/node_modules', name);

// mocha and jasmine import what they are told to require from their own folder.
if (!existsSync(installed('mockhook'))) symlinkSync(root, installed('mockhook'), 'junction');

function create(runner, files) {
  const p = project({
    'src/dep.js': `export const id = () => 'real';\n`,
    'src/sut.js': `import { id } from './dep.js';\nimport { arch } from 'node:os';\nexport const get = () => id();\nexport const cpu = () => arch();\n`,
    ...files,
  });
  for (const name of [runner, '@vitest']) p.link(`node_modules/${name}`, installed(name));
  const { bin } = JSON.parse(readFileSync(installed(`${runner}/package.json`), 'utf8'));
  return (...args) =>
    p.node([installed(`${runner}/${bin[runner] ?? bin}`), ...args], { env: { NO_COLOR: '1', CI: '' } });
}

const imports = `import assert from 'node:assert'; import { patch, restoreAll } from 'mockhook'; import { cpu, get } from '../src/sut.js';`;
const patches = `patch('node:os', 'arch', () => 'x'); patch('../src/sut.js', 'id', () => 'fake'); assert.equal(get() + cpu(), 'fakex');`;
const isClean = `assert.equal(get() + cpu(), 'real' + process.arch);`;
const suite = (it) => `${it}('patches', () => { ${patches} }); ${it}('is clean', () => { ${isClean} });`;

function assertPasses({ status, output }, summary) {
  assert.equal(status, 0, output);
  assert.match(output, summary);
  assert.doesNotMatch(output, /MockhookWarning/);
}

const mochaSuite = `${imports} ${suite('it')}
  describe('before stays', () => { let kept; before(() => { kept = patch('../src/dep.js', 'id', () => 'kept') }); after(() => kept.restore());
    beforeEach(() => { assert.equal(cpu(), process.arch); patch('node:os', 'arch', () => 'each') });
    for (const n of [1, 2]) it('test ' + n, () => assert.equal(get() + cpu(), 'kepteach')) })`;
const mocharc = { 'node-option': ['import=mockhook/register'], require: ['mockhook/mocha'] };

test('mocha', () => {
  const file = `test/a.${major === 20 ? 'mjs' : 'js'}`;
  assertPasses(create('mocha', { '.mocharc.json': mocharc, [file]: mochaSuite })(), /4 passing/);
});

test('mocha, in parallel', () => {
  const files = { '.mocharc.json': mocharc, 'test/a.mjs': mochaSuite, 'test/b.mjs': mochaSuite };
  assertPasses(create('mocha', files)('--parallel', '--jobs=2'), /8 passing/);
});

test('mocha on Node 20 is told why a .js test escaped the hook, and the fix', {
  skip: major > 20 && 'nothing escapes here',
}, () => {
  const { status, output } = create('mocha', { '.mocharc.json': mocharc, 'test/a.js': mochaSuite })();
  assert.notEqual(status, 0);
  assert.match(output, /src\/sut\.js would not see a patch of 'arch' .*by require\(\).*name the test files \.mjs/);
});

test('ava', () => {
  const run = create('ava', {
    'package.json': { type: 'module', ava: { nodeArguments: ['--import=mockhook/register'] } },
    'test/a.js': `import test from 'ava'; ${imports} test.afterEach.always(() => restoreAll());
      test.serial('patches', (t) => { ${patches} t.pass() }); test.serial('is clean', (t) => { ${isClean} t.pass() })`,
  });
  assertPasses(run(), /2 tests passed/);
});

const tapConfig = { '.taprc': 'node-arg: ["--import=mockhook/register"]\n' };
const vitestConfig = (execArgv) => ({
  'vitest.config.js': `export default { test: { execArgv: ${JSON.stringify(execArgv)}, experimental: { viteModuleRunner: false } } }`,
});
const nativeVitest = { skip: major === 20 && 'that mode needs Node 22' };

test('tap', () => {
  const run = create('tap', {
    ...tapConfig,
    'test/a.js': `import t from 'tap'; ${imports} t.afterEach(() => restoreAll());
      t.test('patches', async () => { ${patches} }); t.test('is clean', async () => { ${isClean} })`,
  });
  assertPasses(run('--reporter=tap'), /ok 2 - is clean/);
});

const partlyUsed = (extension) => ({
  [`src/part.${extension}`]: `import { id } from './dep.js';\nexport const get = (x) => id() && id() && id() && x;\nexport function unused() {\n  return id();\n}\nexport const last = 1;\n`,
});

function assertSameTable(plain, loaded) {
  const table = ({ output }) => output.split('\n').filter((line) => line.includes(' | '));
  assert.match(table(plain).join('\n'), /part\.\w+ .*\| +[34](-5)? /, plain.output);
  assert.deepEqual(table(loaded), table(plain));
}

for (const extension of ['js', 'ts']) {
  test(`tap reports the same coverage of .${extension}`, () => {
    const files = {
      ...partlyUsed(extension),
      [`test/a.${extension}`]: `import t from 'tap'; import { get } from '../src/part.js'; t.ok(get(1))`,
    };
    assertSameTable(
      ...[{}, tapConfig].map((config) =>
        create('tap', { ...files, ...config })('--coverage-report=text', '--reporter=tap'),
      ),
    );
  });
}

test('vitest reports the same coverage', nativeVitest, () => {
  const files = {
    ...partlyUsed('js'),
    'test/a.test.js': `import { it } from 'vitest'; import { get } from '../src/part.js'; it('a', () => get(1))`,
  };
  const run = (execArgv) =>
    create('vitest', { ...files, ...vitestConfig(execArgv) })('run', '--coverage', '--coverage.reporter=text');
  assertSameTable(run([]), run(['--import', 'mockhook/register']));
});

test('jasmine', () => {
  const run = create('jasmine', {
    'spec/support/jasmine.json': {
      spec_dir: 'spec',
      spec_files: ['*.js'],
      requires: ['mockhook/register'],
      env: { random: false },
    },
    'spec/a.js': `${imports} afterEach(() => restoreAll()); ${suite('it')}`,
  });
  assertPasses(run(), /2 specs, 0 failures/);
});

test('vitest in its native mode', nativeVitest, () => {
  const run = create('vitest', {
    ...vitestConfig(['--import', 'mockhook/register']),
    'test/a.test.js': `import { afterEach, it, vi } from 'vitest'; ${imports} afterEach(() => restoreAll()); ${suite('it')}
      it('takes vi.fn', () => { const fn = vi.fn(() => 'vi'); patch('../src/dep.js', 'id', fn); assert.deepEqual([get(), fn.mock.calls], ['vi', [[]]]) })`,
  });
  assertPasses(run('run'), /Tests +3 passed/);
});

test("sinon's stubs are values like any other", () => {
  const p = project({
    'a.js': 'export const id = () => 1, get = () => id()',
    'main.js': `import sinon from 'sinon'; import { patch } from 'mockhook'; import { get } from './a.js';
      const stub = sinon.stub().returns(2); patch('./a.js', 'id', stub); console.log(get(), stub.calledOnce)`,
  });
  p.link('node_modules/sinon', installed('sinon'));
  assert.equal(p.run(), '2 true\n');
});

for (const [tool, use] of Object.entries({
  "sinon's stub": {
    holder: '{ query() {} }',
    key: 'query',
    theirs: 'sinon.stub(holder, key)',
    undoTheirs: 'sinon.restore()',
  },
  "sinon's clock": {
    holder: 'globalThis',
    key: 'setTimeout',
    theirs: `sinon.useFakeTimers({ toFake: [key] })`,
    undoTheirs: 'theirs.restore()',
  },
})) {
  test(`with ${tool}, the real value is back in any order`, () => {
    const p = project({ 'main.js': everyOrder({ ...use, imports: `import sinon from 'sinon'` }) });
    p.link('node_modules/sinon', installed('sinon'));
    assert.equal(p.node([...hook, 'main.js']).stderr, ALL_BACK);
  });
}

test("a false assertion on a deep mock fails under jest's expect and sinon, whose matchers work", () => {
  const p = project({
    'main.js': `import { expect } from 'expect'; import sinon from 'sinon'; import { mockDeep } from 'mockhook';
      const { drop } = mockDeep(), fails = (check) => { try { check(); return false } catch { return true } }; drop('users');
      expect(drop).toHaveBeenCalledWith('users'); drop.mock.assertCalledWith(sinon.match.string);
      console.log([() => expect(drop).not.toHaveBeenCalled(), () => expect(drop).toHaveBeenCalledWith('orders'), () => expect(1).toEqual(drop),
        () => sinon.assert.called(mockDeep().save), () => sinon.assert.calledWith(drop, 1), () => drop.mock.assertNotCalledWith(sinon.match.string)].map(fails).join())`,
  });
  for (const name of ['sinon', 'expect']) p.link(`node_modules/${name}`, installed(name));
  assert.equal(p.run(), `${Array(6).fill(true)}\n`);
});

test("under mocha, a late patch and one that outlives its file are reported, and strict fails the test's own", () => {
  const { output, status } = create('mocha', {
    'package.json': { type: 'module', mockhook: { strict: true } },
    '.mocharc.json': mocharc,
    'src/copy.js': `import { id } from './dep.js'; export const copy = id()`,
    'test/a.mjs': `${imports} import '../src/copy.js'; patch(Math, 'sign', () => 1);
      it('misses', () => { patch('../src/copy.js', 'id', () => 1) });
      it('is late', () => { setTimeout(() => patch('../src/sut.js', 'id', () => 'late'), 5) });
      it('is clean', async () => { await new Promise((done) => setTimeout(done, 40)); ${isClean} })`,
    'test/b.mjs': `it('other', () => {})`,
  })();
  assert.match(output, /1\) misses\n.*✔ is late\n.*✔ is clean.*✔ other\n/s);
  assert.match(output, /made after its test had ended.*outside the tests of test\/a\.mjs/s);
  assert.notEqual(status, 0);
});
