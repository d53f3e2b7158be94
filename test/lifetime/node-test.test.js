import assert from 'node:assert/strict';
import { test } from 'node:test';
import { hook, later, major, project, warningsIn } from '../support/project.js';

const pair = {
  'dep.js': `export function id() { return 'real' }`,
  'sut.js': `import { id } from './dep.js'; export const get = () => id()`,
};
const helpers = `import { setTimeout as sleep } from 'node:timers/promises'; import { get } from './sut.js';
  const seen = [], set = (value) => patch('./sut.js', 'id', () => value), look = () => { seen.push(get()) };
  const gate = () => { let open; return Object.assign(new Promise((resolve) => { open = resolve }), { open }) }, tick = () => new Promise(setImmediate);
  const stopped = (t) => new Promise((resolve) => { const alive = setInterval(() => {}, 1000); t.signal.addEventListener('abort', () => resolve(clearInterval(alive))) });
  process.on('exit', () => console.error('seen ' + seen.join()));`;
const nodeTest = `import { after, afterEach, before, beforeEach, describe, it } from 'node:test';`;
const usual = `${nodeTest} import { patch, isolate } from 'mockhook';`;

function run(body, imports = usual, flags = []) {
  const { stderr } = project({ ...pair, 'main.js': `${imports} ${helpers}\n${body}` }).node([
    ...hook,
    ...flags,
    'main.js',
  ]);
  return { seen: /seen (.*)/.exec(stderr)?.[1], warnings: warningsIn(stderr) };
}

for (const [name, [body, seen]] of Object.entries({
  'a test that passes, fails or skips itself': [
    `it('a', () => { set('a'); look() }); it('-', look); it('b', async () => { await sleep(1); set('b'); throw 1 }); it('-', look);
     it('c', (t) => { set('c'); t.skip() }); it('-', look)`,
    'a,real,real,real',
  ],
  'a test with a callback': [
    `it('a', (t, done) => { setTimeout(() => { set('a'); look(); done() }) }); it('-', look)`,
    'a,real',
  ],
  'the top of the file and before stay': [
    `set('top'); it('-', look); describe('s', () => { before(async () => { await sleep(1); set('before') }); it('-', look); it('-', look) }); it('-', look)`,
    'top,before,before,before',
  ],
  "a root before and a suite's body stay": [`before(() => set('root')); it('-', look); it('-', look)`, 'root,root'],
  'beforeEach in nested suites': [
    `describe('outer', () => { beforeEach(async () => { look(); await sleep(1); set('each') });
       describe('inner', () => { it('-', look); it('-', look) }); after(look) }); it('-', look)`,
    'real,each,real,each,real,real',
  ],
  'a beforeEach that throws': [
    `describe('s', () => { beforeEach(() => { set('a'); throw 1 }); it('-', look) }); it('-', look)`,
    'real',
  ],
  "a subtest's patch ends with it, and its parent's does not": [
    `it('parent', async (t) => { set('parent'); await t.test('a', () => { look(); set('child') }); look();
       await t.test('b', () => { set('child'); throw 1 }); look() }); it('-', look)`,
    'parent,parent,parent,real',
  ],
  'afterEach and after still see it': [
    `afterEach(look); it('a', (t) => { set('a'); t.after(look) }); it('b', (t) => { set('b'); t.after(look); throw 1 })`,
    'a,a,b,b',
  ],
  'a patch made in afterEach': [
    `describe('s', () => { afterEach(() => set('a')); it('-', look); it('-', look) }); it('-', look)`,
    'real,real,real',
  ],
  'a time-out, whose hooks still see it': [
    `it('a', { timeout: 5 }, async (t) => { set('a'); t.after(look); await stopped(t) }); it('-', look)`,
    'a,real',
  ],
  'a time-out whose hook throws': [
    `it('a', { timeout: 5 }, async (t) => { set('a'); t.after(() => { throw 1 }); await stopped(t) }); it('-', look)`,
    'real',
  ],
  'an uncaught exception': [
    `it('a', async (t) => { set('a'); setTimeout(() => { throw 1 }); await stopped(t) }); it('-', look)`,
    'real',
  ],
  'a callback of something that before() or the top of the file started': [
    `const jobs = [], work = () => setInterval(() => jobs.shift()?.(), 1).unref(), queue = async (job) => { jobs.push(job); while (jobs.length) await tick() };
     describe('s', () => { let timer; before(() => { timer = work() }); after(() => clearInterval(timer));
       it('a', () => queue(() => { set('a'); look() })); it('-', look) });
     describe('t', () => { before(() => { process.emit('start') }); it('b', () => queue(() => { set('b'); look() })); it('-', look) });
     import { AsyncResource } from 'node:async_hooks'; process.once('start', AsyncResource.bind(work))`,
    'a,real,b,real',
  ],
  'the top of a file that goes on while its first test runs': [
    `const started = gate(), patched = gate(); it('-', () => { started.open(); return patched }); await started; set('top'); it('-', look); patched.open()`,
    'top',
  ],
  'a server that an earlier test started': [
    `let task; const serve = () => setInterval(() => { task?.(); task = undefined }, 1).unref(), onServer = async (f) => { task = f; while (task) await tick() };
     it('starts', () => { serve() }); it('a', async () => { set('a'); await onServer(look); await onServer(() => set('b')); look() }); it('-', look)`,
    'a,b,real',
  ],
})) {
  test(`lifetime: ${name}`, () => assert.deepEqual(run(body), { seen, warnings: [] }));
}

test('a patch that a timed-out test makes later does not reach the next test', () => {
  const { seen, warnings } = run(`const released = gate(), patched = gate();
    it('slow', { timeout: 5 }, async (t) => { await stopped(t); await released; set('late'); patched.open() });
    it('next', async () => { released.open(); await patched; look() })`);
  assert.equal(seen, 'real');
  assert.match(warnings.join(), /^The patch at main.js:2 was made after its test had ended/);
});

test('mockhook may be imported inside a test, or before node:test is', () => {
  const body = `it('a', async () => { ({ patch } = await import('mockhook')); set('a'); look() }); it('-', look); it('b', () => { set('b') }); it('-', look)`;
  assert.deepEqual(run(body, `${nodeTest} let patch;`), { seen: 'a,real,real', warnings: [] });
  const late = `const { beforeEach, describe, it } = await import('node:test');
    describe('s', () => { beforeEach(() => { look(); set('each') }); it('-', look); it('-', look) }); it('-', look)`;
  assert.deepEqual(run(late, `import { patch } from 'mockhook';`), { seen: 'real,each,real,each,real', warnings: [] });
});

test('overlapping tests end their own patches, with one warning', () => {
  const { seen, warnings } = run(`let done; const first = new Promise((resolve) => { done = resolve });
    describe('s', { concurrency: true }, () => {
      it('short', async (t) => { t.signal.addEventListener('abort', done); await tick(); set('short') });
      it('long', async () => { set('long'); await first; await tick(); look(); set('again') }) }); it('-', look)`);
  assert.equal(seen, 'long,real');
  assert.deepEqual(warnings, [
    "The patch at main.js:2 holds for the whole process, so the test 'short', which runs at the same time, sees it too. Wrap each concurrent test in isolate() to keep them apart.",
  ]);
});

test('concurrent tests under isolate give no warning', () => {
  const body = `describe('s', { concurrency: true }, () => { for (const name of ['a', 'a']) it(name, () => isolate(async () => { set(name); await tick(); look() })) })`;
  assert.deepEqual(run(body), { seen: 'a,a', warnings: [] });
});

test('a plain script prints no report, even if it imports node:test', () => {
  const p = project({ ...pair, 'main.js': `${usual} ${helpers} set('a'); look()` });
  assert.equal(p.run(), 'seen a\n');
});

test('using undoes a patch at the end of its block', () => {
  const p = project(
    {
      ...pair,
      'main.mts': `import { patch } from 'mockhook'; ${helpers} { using _ = set('a'); look() } { using _ = patch('./dep.js', 'id').mock.returns('b'); look() } look()`,
    },
    { packages: ['tsx'] },
  );
  assert.equal(p.node([...(major < 24 ? ['--import', 'tsx'] : []), ...hook, 'main.mts']).output, 'seen a,b,real\n');
});

test('nothing is retained once a patch is undone', () => {
  const p = project({
    ...pair,
    'sut.js': `import { id } from './dep.js'; import os from 'node:os'; export const get = () => [id, os.arch, os.type, Date]`,
    'main.js': `${usual} ${helpers} const refs = [], target = { a: 1, b: 1 }, handles = [];
      const value = () => { const made = () => {}; refs.push(new WeakRef(made)); return made };
      it('patches', () => {
        for (const place of [['./sut.js', 'id'], ['./dep.js', 'id'], ['node:os', 'arch'], ['./sut.js', 'os.type'], ['./sut.js', 'Date'], [target, 'a']]) handles.push(patch(...place, value()));
        isolate(() => { patch(target, 'b', value()); patch('./dep.js', 'id', value()); get() });
        get();
      });
      it('collects', async () => { await sleep(1); gc(); seen.push(refs.length, refs.filter((ref) => ref.deref()).length) })`,
  });
  assert.match(p.node([...hook, '--expose-gc', 'main.js']).stderr, /^seen 8,0$/m);
});

test('a patch from a timer that outlived its test does not stay', () => {
  const { seen, warnings } = run(`let fired; it('a', () => { fired = sleep(5).then(() => set('late')) });
    describe('s', () => { before(() => fired); it('-', look) })`);
  assert.equal(seen, 'real');
  assert.match(warnings.join(), /^The patch at main.js:2 was made after its test had ended/);
});

test('a late patch never goes to the next test, even one with the same text', () => {
  for (const body of [
    `it('a', () => { later(() => set('late')) }); it('b', async () => { await runLater(); look() })`,
    `for (const late of [true, false]) it('a', async () => { if (late) return void later(() => set('late')); await runLater(); look() })`,
  ]) {
    const { seen, warnings } = run(`${later} ${body}`);
    assert.equal(seen, 'real');
    assert.match(warnings.join(), /^The patch at main.js:2 was made after its test had ended/);
  }
});

test("a patch outside one file's tests is reported when another file's tests run under it", () => {
  const file = (body) => `${usual} import './sut.js'; import { fake } from './setup.js'; ${body}`;
  const p = project({
    ...pair,
    'setup.js': `import { patch } from 'mockhook'; patch(Math, 'sign', () => 1); export const fake = () => patch('./sut.js', 'id', 1)`,
    'a.js': file(`it('first', () => {})`),
    'b.js': file(`fake(); it('second', () => {})`),
    'tidy.js': file(
      `describe('s', () => { let made; before(() => { made = fake() }); after(() => made.restore()); it('third', () => {}) })`,
    ),
    'leaks.js': `import './a.js'; import './b.js'`,
    'clean.js': `import './tidy.js'; import './a.js'`,
  });
  assert.deepEqual(warningsIn(p.run('leaks.js')), [
    "The patch at setup.js:1 was made outside the tests of b.js, and was in force for 'first' in a.js, which runs in the same process.",
  ]);
  assert.deepEqual([warningsIn(p.run('clean.js')), warningsIn(p.run('b.js'))], [[], []]);
});
