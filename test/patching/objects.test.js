import assert from 'node:assert/strict';
import { test } from 'node:test';
import { mockDeep, original, patch, restoreAll } from 'mockhook';
import { project } from '../support/project.js';

const descriptors = Object.getOwnPropertyDescriptors;

test('every kind of property gets its exact descriptor back, or none', () => {
  const symbol = Symbol('key');
  const object = Object.create(
    { inherited: 1 },
    {
      hidden: { value: 1, configurable: true },
      sealed: { value: 1, writable: true },
      accessor: { get: () => 1, configurable: true, enumerable: true },
      [symbol]: { value: 1, configurable: true },
    },
  );
  const keys = ['inherited', 'hidden', 'sealed', 'accessor', symbol];
  const before = descriptors(object);
  for (const key of keys) patch(object, key, 2);
  patch(object, 'added', undefined, { create: true });
  assert.deepEqual(
    keys.map((key) => [object[key], original(object, key)]),
    Array(5).fill([2, 1]),
  );
  assert.deepEqual([Object.keys(object), original(object, 'added')], [['accessor', 'inherited', 'added'], undefined]);
  restoreAll();
  assert.deepEqual(descriptors(object), before);
});

test('a dotted path into an object, a lazy global and a deep mock', () => {
  const [config, deep] = [{ db: { host: 'real' } }, mockDeep()];
  const realFetch = original(globalThis, 'fetch');
  patch(config, 'db.host', 'fake');
  patch(globalThis, 'fetch', 'fake');
  patch(deep, 'port', 80);
  assert.deepEqual([config.db.host, original(globalThis, 'fetch'), fetch, deep.port], ['fake', realFetch, 'fake', 80]);
  restoreAll();
  assert.deepEqual([config.db.host, fetch, typeof deep.port], ['real', realFetch, 'function']);
});

test('a function from another tool is a value like any other', (t) => {
  const object = { run() {} };
  const theirs = t.mock.fn(() => 'theirs');
  patch(object, 'run', theirs);
  assert.deepEqual([object.run(), object.run, theirs.mock.callCount()], ['theirs', theirs, 1]);
});

test('patch.env sets, unsets and stacks', () => {
  const { PATH } = process.env;
  const first = patch.env({ MOCKHOOK_A: '1', PATH: undefined });
  const second = patch.env({ MOCKHOOK_A: '2' });
  assert.deepEqual([process.env.MOCKHOOK_A, 'PATH' in process.env], ['2', false]);
  first.restore();
  assert.deepEqual([process.env.MOCKHOOK_A, process.env.PATH], ['2', PATH]);
  second.restore();
  assert.equal('MOCKHOOK_A' in process.env, false);
});

test('a time zone set by patch.env takes effect', () => {
  patch.env({ TZ: 'Asia/Tokyo' });
  assert.equal(new Date(0).getHours(), 9);
});

class Box {
  #size = 1;
  get size() {
    return this.#size;
  }
  set size(value) {
    this.#size = value;
  }
}

test('a getter on a prototype serves all instances, and records the receiver', () => {
  const [a, b] = [new Box(), new Box()];
  const size = patch.getter(Box.prototype, 'size').mock.returns(8, 9);
  a.size = 5;
  assert.deepEqual([a.size, b.size], [8, 9]);
  assert.deepEqual(
    size.mock.calls.map((call) => call.this === b),
    [false, true],
  );
  assert.equal(size.mock.original.name, 'get size');
  size.mock.callThrough();
  assert.deepEqual([a.size, b.size], [5, 1]);
});

test('a getter and a setter on one instance leave the others alone', () => {
  const [a, b] = [new Box(), new Box()];
  const set = patch.setter(a, 'size');
  a.size = 2;
  b.size = 3;
  assert.deepEqual([a.size, b.size], [1, 3]);
  set.mock.assertCalledOnceWith(2);
  set.mock.callThrough();
  a.size = 4;
  patch.getter(a, 'size').mock.returns(0);
  assert.equal(a.size, 0);
  restoreAll();
  assert.deepEqual([a.size, Reflect.ownKeys(a)], [4, []]);
});

test('a plain property takes a getter or a setter', () => {
  const page = { title: 'real' };
  const before = descriptors(page);
  const get = patch.getter(page, 'title').mock.callThrough();
  const set = patch.setter(page, 'title').mock.callThrough();
  assert.equal(page.title, 'real');
  page.title = 'new';
  assert.equal(page.title, 'new');
  get.mock.assertCalledTimes(2);
  set.mock.assertCalls([['new']]);
  restoreAll();
  assert.deepEqual(descriptors(page), before);
});

test('a created getter covers a field that the constructor assigns, which survives the patch', () => {
  function User(name) {
    this.name = name;
  }
  const name = patch.getter(User.prototype, 'name', { create: true }).mock.returns('fake');
  const user = new User('real');
  assert.equal(user.name, 'fake');
  name.mock.restore();
  assert.deepEqual([user.name, 'name' in User.prototype], ['real', false]);
});

test('mocks and objects need no loader', () => {
  const p = project({
    'main.js': `import { patch, spy } from 'mockhook'; import os from 'node:os';
      const o = { f: () => 1 }; spy(o, 'f'); patch(os, 'arch').mock.returns('x'); console.log(o.f(), o.f.mock.callCount(), os.arch())`,
  });
  assert.equal(p.node(['main.js']).output, '1 1 x\n');
});
