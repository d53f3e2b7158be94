import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { ALL_BACK, everyOrder } from '../test/support/other-tools.js';
import { hook, later, major, project, root, warningsIn } from '../test/support/project.js';
import './support/link-beside-runners.js';

const installed = (name) => join(root, 'runners/node_modules', name);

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

test('mocha, in parallel: a warning that belongs to no test fails the run under strict', () => {
  const missing = `${imports} import '../src/early.js'; before(() => { patch('../src/early.js', 'id', () => 'fake') }); it('a', () => {})`;
  const run = create('mocha', {
    'package.json': { type: 'module', mockhook: { strict: true } },
    '.mocharc.json': mocharc,
    'src/early.js': `import { id } from './dep.js'; export const table = [id]`,
    'test/a.mjs': missing,
    'test/b.mjs': mochaSuite,
  });
  const { status, output } = run('--parallel', '--jobs=2');
  assert.notEqual(status, 0);
  assert.match(output, /1 failing.*had no effect/s);
});

test("mocha: a patch at the top of a test file ends with the run, after the user's last hook", () => {
  const run = create('mocha', {
    '.mocharc.json': mocharc,
    'test/a.mjs': `${imports} patch('../src/dep.js', 'id', () => 'fake'); it('a', () => {}); after(() => console.log('after', get()));
      process.on('exit', () => console.log('exit', get()))`,
  });
  assertPasses(run(), /after fake.*exit real/s);
});

test('reportUnused spares a test that skips itself, and no other, in mocha and vitest', () => {
  const manifest = { 'package.json': { type: 'module', mockhook: { reportUnused: true, strict: true } } };
  const tests = (skipping) => `${imports} it('a', ${skipping('patch("../src/sut.js", "id");')});
    it('b', () => { patch('../src/sut.js', 'arch') })`;
  const mocha = create('mocha', {
    ...manifest,
    '.mocharc.json': mocharc,
    'test/a.mjs': tests((patching) => `function () { ${patching} this.skip() }`),
  })();
  const vitest = create('vitest', {
    ...manifest,
    'vitest.config.js': `import mockhook from 'mockhook/vitest-plugin'; export default { plugins: [mockhook()], test: { globals: true } }`,
    'test/a.test.js': tests((patching) => `({ skip }) => { ${patching} skip() }`),
  })('run');
  for (const { output } of [mocha, vitest])
    assert.deepEqual([...new Set(output.match(/patch of '\w+'/g))], ["patch of 'arch'"], output);
});

test('a failing test names its unused patch, in each runner', () => {
  const body = `{ patch('../src/sut.js', 'id'); throw new Error('mine') }`;
  const runs = [
    create('mocha', { '.mocharc.json': mocharc, 'test/a.mjs': `${imports} it('a', () => ${body})` })(),
    create('ava', {
      'package.json': {
        type: 'module',
        ava: { nodeArguments: ['--import=mockhook/register'], require: ['mockhook/ava'] },
      },
      'test/a.js': `import test from 'ava'; ${imports} test('a', () => ${body})`,
    })(),
    create('tap', {
      '.taprc': 'node-arg: ["--import=mockhook/register", "--import=mockhook/tap"]\n',
      'test/a.js': `import t from 'tap'; ${imports} t.test('a', async () => ${body})`,
    })('--reporter=tap', '--disable-coverage'),
    create('jasmine', { 'test/a.mjs': `${imports} it('a', () => ${body})` })(
      '--require=mockhook/register',
      '--require=mockhook/jasmine',
      'test/a.mjs',
    ),
  ];
  for (const { output } of runs)
    assert.match(output, /MockhookNote: The patch of 'id' at test\/a.\w+:1 was never used/);
});

test('mocha on Node 20 is told why a .js test escaped the hook, and the fix', {
  skip: major > 20 && 'nothing escapes here',
}, () => {
  const { status, output } = create('mocha', { '.mocharc.json': mocharc, 'test/a.js': mochaSuite })();
  assert.notEqual(status, 0);
  assert.match(output, /src\/sut\.js would not see a patch of 'arch' .*by require\(\).*name the test files \.mjs/);
});

test('mocha on Node 20 is told why stubsIn does nothing in a .js test', {
  skip: major > 20 && 'nothing escapes here',
}, () => {
  const { output } = create('mocha', {
    'package.json': { type: 'module', mockhook: { stubsIn: ['test'] } },
    '.mocharc.json': mocharc,
    'test/a.js': `import sinon from '${pathToFileURL(installed('sinon/lib/sinon.js'))}'; import * as dep from '../src/dep.js'; it('a', () => { sinon.stub(dep, 'id') })`,
  })();
  assert.match(output, /MockhookNote: stubsIn cannot work in test\/a.js: .*name the test files \.mjs/);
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
      ${later} it('is late', () => { later(() => patch('../src/sut.js', 'id', () => 'late')) });
      it('is clean', async () => { await runLater(); ${isClean} })`,
    'test/b.mjs': `it('other', () => {})`,
  })();
  assert.match(output, /1\) misses\n.*✔ is late\n.*✔ is clean.*✔ other\n/s);
  assert.match(output, /made after its test had ended.*outside the tests of test\/a\.mjs/s);
  assert.notEqual(status, 0);
});

const earlyCopy = { 'src/copy.js': `import { id } from './dep.js'; export const copy = id()` };
/** `meet(name)` waits until two tests have come to that point. */
const meeting = `const points = {}, meet = (name) => new Promise((go) => { if (points[name]) { points[name](); go() } else points[name] = go });`;
const tapArguments = 'node-arg: ["--import=mockhook/register", "--import=mockhook/tap"]\n';

// `it` runs tests one at a time, and `together` at the same time.
for (const [runner, { files, head, args = [], options = {}, manifest }] of Object.entries({
  ava: {
    manifest: {
      ava: { nodeArguments: ['--import=mockhook/register'], require: ['mockhook/ava'], failWithoutAssertions: false },
    },
    head: `import together from 'ava'; const it = together.serial, { beforeEach } = together;`,
  },
  tap: {
    files: { '.taprc': tapArguments },
    head: `import t from 'tap'; const it = (name, body) => t.test(name, async () => body()), beforeEach = (hook) => t.beforeEach(hook);
      const together = (name, body) => { t.jobs = 2; t.test(name, { buffered: true }, body) };`,
    args: ['--reporter=tap', '--disable-coverage', '--allow-empty-coverage'],
  },
  jasmine: {
    files: {
      'spec/support/jasmine.json': {
        spec_dir: 'test',
        spec_files: ['*.js'],
        requires: ['mockhook/register', 'mockhook/jasmine'],
        env: { random: false },
      },
    },
    head: '',
  },
  vitest: {
    files: {
      'vitest.config.js': `export default { test: { setupFiles: ['mockhook/vitest'], execArgv: ['--import', 'mockhook/register'], experimental: { viteModuleRunner: false } } }`,
    },
    head: `import { beforeEach, it } from 'vitest'; const together = it.concurrent;`,
    args: ['run'],
    options: nativeVitest,
  },
})) {
  const run = (body, mockhook = {}) =>
    create(runner, {
      ...earlyCopy,
      ...files,
      'package.json': { type: 'module', ...manifest, mockhook },
      'test/a.test.js': `${head} ${imports} import { isolate } from 'mockhook'; import '../src/copy.js'; ${meeting} ${body}`,
    })(...args);

  test(`mockhook/${runner} ends each test's patches, and leaves the file's`, options, () => {
    const { status, output } = run(`patch(Math, 'sign', () => 7); let count = 0; const holder = { each: 0 };
      beforeEach(() => { assert.equal(holder.each, 0); patch(holder, 'each', ++count) });
      ${suite('it')}
      ${later} it('is late', () => { later(() => patch('../src/sut.js', 'id', () => 'late')) });
      it('is clean again', async () => { await runLater(); ${isClean} assert.deepEqual([Math.sign(1), holder.each], [7, 4]) })`);
    assert.equal(status, 0, output);
    assert.deepEqual(
      warningsIn(output).map((each) => /made after its test had ended/.test(each)),
      [true],
      output,
    );
  });

  test(`mockhook/${runner} fails a test whose patch missed, under strict`, options, () => {
    const { status, output } = run(`it('misses', () => { patch('../src/copy.js', 'id', () => 1) })`, { strict: true });
    assert.notEqual(status, 0);
    assert.match(output, /misses.*had no effect/s);
  });

  test(`mockhook/${runner} reports a miss at the top of a file, and strict fails the run for it`, options, () => {
    const body = `patch('../src/copy.js', 'id', () => 1); it('passes', () => {})`;
    assert.match(run(body).output, /MockhookWarning: The patch of 'id' at test\/a\.test\.js:\d+ had no effect/);
    assert.notEqual(run(body, { strict: true }).status, 0);
  });

  if (runner === 'jasmine') continue;
  test(`mockhook/${runner} warns of concurrent tests, unless they are isolated`, options, () => {
    const both = (wrap) => `for (const n of [1, 2]) together('test ' + n, () => ${wrap}(async () => {
      await meet('begun'); patch('../src/sut.js', 'id', () => n); await meet('patched'); if (${wrap === 'isolate'}) assert.equal(get(), n) }))`;
    assertPasses(run(both('isolate')), /2/);
    assert.match(run(both('((body) => body())')).output, /which runs at the same time/);
  });
}

const EXPECTATIONS = `import { mockFn, any } from 'mockhook'; import { matchers } from 'mockhook/expect'; import '../src/copy.js';
  expect.extend(matchers);
  function check(make) {
    const [save, idle] = [make((n) => { if (n === 0) throw undefined; return n.id ?? n }), make(() => {})];
    save({ id: 1, note: undefined }); try { save(0) } catch {} save(new Set([2]), undefined);
    for (const [name, passing, failing] of [
      ['toHaveBeenCalledTimes', [3], [2]],
      ['toHaveBeenCalledWith', [{ id: expect.any(Number) }], [new Set([2])]],
      ['toHaveBeenLastCalledWith', [new Set([2]), undefined], [new Set([3]), undefined]],
      ['toHaveBeenNthCalledWith', [2, any(Number)], [4]],
      ['toHaveReturnedTimes', [2], [3]],
      ['toHaveReturnedWith', [1], [undefined]],
      ['toHaveLastReturnedWith', [new Set([2])], [1]],
      ['toHaveNthReturnedWith', [1, 1], [2, undefined]],
    ]) {
      expect(save)[name](...passing); expect(save).not[name](...failing);
      assert.throws(() => expect(save)[name](...failing), /Its calls \\(3\\)/); assert.throws(() => expect(save).not[name](...passing), /not/);
    }
    expect(idle).not.toHaveBeenCalled(); expect(idle).not.toHaveReturned(); idle(1);
    expect(idle).toHaveBeenCalledOnce(); expect(idle).toHaveBeenCalledExactlyOnceWith(1); expect(idle).toHaveBeenCalledAfter(save);
    expect(idle).not.toHaveBeenCalledBefore(save); expect(idle).toBeCalledWith(1);
    assert.throws(() => expect(idle).toHaveBeenLastCalledWith(2), /- +2,.*\\+ +1,/s);
  }
  function checkAll(theirs) {
    check(mockFn); check(theirs);
    const send = mockFn(); send(new Blob(['a'])); expect(send).not.toHaveBeenCalledWith(new Blob(['b']));
    assert.throws(() => expect(() => {}).not.toHaveBeenCalled(), /must be a mock or a spy/);
    assert.throws(() => expect(patch('../src/copy.js', 'id')).toHaveBeenCalled(), /Hint: .*import time/);
  }`;

test("mockhook/expect serves our mocks and jest's, in jest's expect", () => {
  const p = project({
    'src/dep.js': `export const id = () => 'real'`,
    ...earlyCopy,
    'test/a.js': `import assert from 'node:assert'; import { patch } from 'mockhook'; import { expect } from 'expect'; import { fn } from 'jest-mock';
      ${EXPECTATIONS} checkAll(fn); console.log('passed')`,
    'types.ts': `import { expect } from 'expect'; import { expect as viExpect } from 'vitest';
      import { mockFn } from 'mockhook'; import { matchers } from 'mockhook/expect';
      expect.extend(matchers); viExpect.extend(matchers);
      const save = mockFn((id: number) => id); expect(save).toHaveBeenCalledWith(1); viExpect(save).toHaveReturnedWith(1);
      // @ts-expect-error
      matchers.toBeFamous;`,
  });
  for (const name of ['expect', 'jest-mock', 'vitest']) p.link(`node_modules/${name}`, installed(name));
  assert.match(p.run('test/a.js'), /^passed\n/);
  const flags = ['--noEmit', '--strict', '--skipLibCheck', '--module', 'nodenext', 'types.ts'];
  assert.equal(p.node([installed('typescript/bin/tsc'), ...flags]).output, '');
});

test("mockhook/expect serves our mocks and vitest's, in vitest", nativeVitest, () => {
  const run = create('vitest', {
    ...vitestConfig(['--import', 'mockhook/register']),
    ...earlyCopy,
    'test/a.test.js': `import { expect, it, vi } from 'vitest'; ${imports} ${EXPECTATIONS} it('matches', () => checkAll(vi.fn))`,
  });
  const { status, output } = run('run');
  assert.equal(status, 0, output);
});
