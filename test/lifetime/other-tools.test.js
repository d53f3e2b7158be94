import assert from 'node:assert/strict';
import { test } from 'node:test';
import { autospec, original, patch, spy } from 'mockhook';
import { ALL_BACK, everyOrder } from '../support/other-tools.js';
import { hook, project } from '../support/project.js';

const stderrOf = (main) => project({ 'main.js': main }).node(['--no-warnings', ...hook, 'main.js']).stderr;
const timers = { holder: 'globalThis', theirs: 'mock.timers.enable()', undoTheirs: 'mock.timers.reset()' };
const method = { key: 'query', theirs: `mock.method(holder, key)` };

for (const [tool, use] of Object.entries({
  'mock.method, undone by itself': {
    ...method,
    holder: '{ query() {} }',
    undoTheirs: 'theirs.mock.restore(); mock.reset()',
  },
  'mock.method on an inherited method': { ...method, holder: 'new (class { query() {} })', undoTheirs: 'mock.reset()' },
  'mock.timers on setTimeout': { ...timers, key: 'setTimeout' },
  'mock.timers on Date': { ...timers, key: 'Date' },
})) {
  test(`with ${tool}, the real value is back in any order`, () => assert.equal(stderrOf(everyOrder(use)), ALL_BACK));
}

const prelude = `import { afterEach, it } from 'node:test'; import { patch } from 'mockhook';
  const db = { query: () => 'real' }, look = () => console.error(db.query());`;

test('t.mock.method on top of a patch, which node:test undoes after us, leaves nothing', () => {
  const body = `it('a', (t) => { patch(db, 'query', () => 'fake'); t.mock.method(db, 'query') }); it('b', look)`;
  assert.equal(stderrOf(prelude + body), 'real\n');
});

test("what the program wrote is undone, and what a clean-up hook wrote is an unknown tool's undo", () => {
  const body = `it('program', () => { patch(db, 'query', () => 'fake'); db.query = () => 'written' }); it('-', look);
    it('beneath', (t) => { const { query } = db; db.query = () => 'theirs'; t.after(() => { db.query = query }); patch(db, 'query', () => 'fake') }); it('-', look);
    let saved; it('on top', () => { patch(db, 'query', () => 'fake'); saved = db.query; db.query = () => 'theirs' });
    it('undoes late', () => { db.query = saved }); it('-', look)`;
  assert.equal(stderrOf(prelude + body), 'real\nreal\nreal\n');
});

const described = { writable: true, enumerable: true, configurable: true };

for (const [kind, traps] of Object.entries({
  'prefers its own properties': (members) => ({ get: (own, key) => (Object.hasOwn(own, key) ? own : members)[key] }),
  'remembers what was defined': (members, defined = new Set()) => ({
    get: (own, key) => (defined.has(key) ? own : members)[key],
    defineProperty: (own, key, descriptor) => defined.add(key) && Reflect.defineProperty(own, key, descriptor),
  }),
  'takes only assignments': (members) => ({
    get: (_, key) => members[key],
    set: (_, key, value) => Reflect.set(members, key, value),
  }),
})) {
  test(`a proxy that describes no values and ${kind} is patched, spied, autospecced and restored`, () => {
    const members = { count: () => 'real' };
    const users = new Proxy(
      {},
      {
        has: (_, key) => key in members,
        getOwnPropertyDescriptor: (_, key) => (key in members ? described : undefined),
        ...traps(members),
      },
    );
    const undo = patch(users, 'count', () => 'fake');
    assert.deepEqual([users.count(), original(users, 'count')()], ['fake', 'real']);
    undo.restore();
    const count = spy(users, 'count');
    assert.deepEqual([users.count(), count.mock.callCount()], ['real', 1]);
    count.mock.restore();
    const mock = autospec({ users });
    assert.deepEqual([mock.users.count(), mock.users.count.mock.callCount(), users.count()], [undefined, 1, 'real']);
  });
}

test('a proxy that ignores a new value is refused', () => {
  const fixed = new Proxy({}, { get: () => Math.abs });
  assert.throws(() => patch(fixed, 'count', () => 1), {
    code: 'ERR_MOCKHOOK_NOT_PATCHABLE',
    message: /proxy that ignores/,
  });
});
