import assert from 'node:assert/strict';
import { test } from 'node:test';
import { inspect } from 'node:util';
import { any, match, mockFn, patch, spy } from 'mockhook';

test("records have node:test's members and meanings", (t) => {
  const error = new Error('no');
  function implementation(value) {
    if (value === 'throw') throw error;
    return new.target ? undefined : value;
  }
  const [ours, theirs] = [mockFn(implementation), t.mock.fn(implementation)].map((fn) => {
    fn.call('self', 1);
    assert.throws(() => fn('throw'), error);
    new fn(2);
    fn.mock.mockImplementationOnce(() => 'later', 4);
    fn.mock.mockImplementationOnce(() => 'once');
    fn.mock.mockImplementation(() => 'always');
    const results = [fn(), fn(), fn()];
    fn.mock.restore();
    results.push(fn('restored'));
    const calls = fn.mock.calls.map(({ stack, target, ...call }) => ({
      ...call,
      constructs: target === implementation,
    }));
    fn.mock.calls.length = 0;
    const count = fn.mock.callCount();
    fn.mock.resetCalls();
    return { results, calls, count, afterReset: fn.mock.callCount() };
  });
  assert.deepEqual(ours, theirs);
  assert.deepEqual(ours.results, ['once', 'later', 'always', 'restored']);
});

test('each behaviour returns the mock, and a later one replaces an earlier one', async () => {
  const fn = mockFn(() => 'real');
  assert.equal(fn.mock.returns(1, 2), fn);
  assert.deepEqual([fn(), fn(), fn()], [1, 2, 2]);
  assert.deepEqual(await Promise.all([fn.mock.resolves('a', 'b')(), fn(), fn()]), ['a', 'b', 'b']);
  assert.ok(fn() instanceof Promise);
  assert.throws(fn.mock.throws(new RangeError()), RangeError);
  await assert.rejects(fn.mock.rejects(new TypeError()), TypeError);
  assert.deepEqual([fn.mock.callThrough()(), fn.mock.returns()()], ['real', undefined]);
});

test('when serves matching calls only, and the latest match wins', async () => {
  const fn = mockFn(() => 'real').mock.returns('default');
  assert.equal(fn.mock.when(any(Number)).returns(1, 2), fn);
  fn.mock.when(7).resolves('seven');
  fn.mock.when({ id: match(/^x/) }).throws(new RangeError());
  fn.mock.when('real').callThrough();
  fn.mock.when().rejects(new TypeError());
  assert.deepEqual(
    [fn(0), await fn(7), fn(0), fn(0, 0), fn('real'), fn({ id: 'y' })],
    [1, 'seven', 2, 'default', 'real', 'default'],
  );
  assert.throws(() => fn({ id: 'x1' }), RangeError);
  await assert.rejects(fn(), TypeError);
});

test('snapshots keep what the caller changes later, and what cannot be copied', () => {
  class Point {
    x = 1;
  }
  class Secret {
    #value = 1;
    get value() {
      return this.#value;
    }
  }
  const kept = [() => {}, Promise.resolve(), new Secret(), new DOMException('no')];
  const make = () => {
    const argument = {
      point: new Point(),
      map: new Map([['a', [1]]]),
      set: new Set([1]),
      date: new Date(0),
      bytes: Buffer.from('a'),
      url: new URL('file:///a'),
      kept,
    };
    return Object.assign(argument, { self: argument });
  };
  const argument = make();
  const fn = mockFn((given) => given).mock.snapshotArguments();
  assert.equal(fn(argument), argument);
  argument.point.x = argument.bytes[0] = argument.map.get('a')[0] = 2;
  argument.set.clear();
  argument.date.setTime(1);
  argument.url.pathname = '/b';
  fn.mock.assertCalledOnceWith(make());
  assert.equal(fn.mock.calls[0].arguments[0].kept[2], kept[2]);
});

test('with new, a mock makes instances: its own, a chosen one, or those of its class', () => {
  const Plain = mockFn();
  const chosen = {};
  const made = [new Plain(1), new (Plain.mock.returns(chosen))()];
  assert.deepEqual(
    [made[0] instanceof Plain, made[1] === chosen, Plain.mock.calls[0].target === Plain],
    [true, true, true],
  );
  assert.deepEqual(Plain.mock.instances, made);
  assert.equal(new (mockFn(Map))([[1, 2]]).get(1), 2);
  assert.equal(new (mockFn(() => chosen))(), chosen);
});

test('a mock has one property of its own, prints as its path, and is safe to await', async () => {
  const save = patch({ save(_a, _b) {} }, 'save');
  assert.deepEqual([Object.keys(save), save.name, save.length], [[], 'save', 2]);
  assert.deepEqual(
    [inspect(save), `${save}`, inspect(spy({ run() {} }, 'run'))],
    ['[Mock save]', '[Mock save]', '[Mock run]'],
  );
  assert.equal(await save, save);
});

for (const [way, undo] of Object.entries({
  restore: (mock) => mock.mock.restore(),
  dispose: (mock) => mock[Symbol.dispose](),
})) {
  test(`${way} undoes the patch of a function, an object, a spy and a getter, and keeps the records`, () => {
    const target = { fn() {}, object: { fn() {} }, spied() {}, value: 1 };
    const real = { ...target };
    const mocks = [patch(target, 'fn'), patch(target, 'object'), spy(target, 'spied'), patch.getter(target, 'value')];
    target.fn();
    mocks.forEach(undo);
    assert.deepEqual(target, real);
    assert.deepEqual(
      [mocks[0].mock.callCount(), mocks[0].mock.original, mocks[2].mock.original],
      [1, real.fn, real.spied],
    );
  });
}

test('a spy on a class gives real instances, with private fields, statics and subclasses', () => {
  class Account {
    static #opened = 0;
    static label = 'real';
    #balance;
    constructor(balance) {
      this.#balance = balance;
      this.kind = new.target;
      Account.#opened++;
    }
    get balance() {
      return this.#balance;
    }
    static opened() {
      // biome-ignore lint/complexity/noThisInStatic: the receiver is what is tested
      return this.#opened;
    }
  }
  const Spy = spy({ Account }, 'Account');
  class Savings extends Spy {}
  const [account, savings] = [new Spy(5), new Savings(6)];
  Spy.label = 'set';
  assert.deepEqual([account.balance, account.kind, savings.balance, savings.kind], [5, Account, 6, Savings]);
  assert.deepEqual([Spy.opened(), Account.label, Spy.name, new Account() instanceof Spy], [2, 'set', 'Account', true]);
  assert.equal(Object.getPrototypeOf(account), Account.prototype);
  assert.deepEqual(Spy.mock.instances, [account, savings]);
});

test('a spy records through call, apply and bind, and takes a behaviour', () => {
  const fn = spy({ add: (a, b) => a + b }, 'add');
  assert.deepEqual([fn.call(null, 1, 2), fn.apply(null, [3, 4]), fn.bind(null, 5)(6)], [3, 7, 11]);
  fn.mock.when(0, 0).returns('zero');
  assert.deepEqual([fn(0, 0), fn(1, 1), fn.mock.callCount()], ['zero', 2, 5]);
});

test('throws and rejects take their errors in turn', async () => {
  const errors = [new RangeError(), new TypeError()];
  const [thrower, rejecter] = [mockFn().mock.throws(...errors), mockFn().mock.rejects(...errors)];
  for (const type of [RangeError, TypeError, TypeError]) {
    assert.throws(thrower, type);
    await assert.rejects(rejecter, type);
  }
});

test("a spy's third argument runs in place of the real function", () => {
  const object = { id: () => 'real' };
  const id = spy(object, 'id', (suffix) => `fake${suffix}`);
  assert.equal(object.id('!'), 'fake!');
  id.mock.assertCalledOnceWith('!');
  assert.equal(id.mock.callThrough()(), 'real');
});

test('no argument is dropped in silence', async () => {
  const api = await import('mockhook');
  const object = { id() {} };
  const { mock } = mockFn(() => {});
  for (const call of [
    () => api.patch(object, 'id', 1, {}, 'more'),
    () => api.patch.env({}, 'more'),
    () => api.patch.all('node:os', {}, 'more'),
    () => api.spy(object, 'id', () => {}, 'more'),
    () => api.mockFn(() => {}, 'more'),
    () => api.mockDeep('more'),
    () => api.autospec(object, 'more'),
    () => api.any(String, 'more'),
    () => api.isolate(() => {}, 'more'),
    () => mock.callThrough('more'),
    () => mock.mockImplementation(() => {}, 'more'),
    () => mock.assertCalledTimes(0, 'more'),
  ]) {
    assert.throws(call, { code: 'ERR_MOCKHOOK_INVALID', message: /would drop 'more'/ });
  }
  assert.throws(() => api.restoreAll(mockFn()), { code: 'ERR_MOCKHOOK_INVALID' });
  assert.equal([object].map(api.autospec)[0].id(), undefined);
});
