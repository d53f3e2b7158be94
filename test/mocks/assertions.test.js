import assert from 'node:assert/strict';
import { test } from 'node:test';
import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { any, assertOrder, match, mockFn } from 'mockhook';

function calledWith(...calls) {
  const save = mockFn(function save() {});
  for (const args of calls) save(...args);
  return save;
}

function failureOf(action) {
  try {
    action();
  } catch (error) {
    assert.ok(error instanceof assert.AssertionError);
    assert.match(
      error.stack.slice(error.stack.indexOf(error.message) + error.message.length),
      /^\n +at .*assertions\.test\.js/,
    );
    return error.message;
  }
  return undefined;
}

const twoCalls = 'It was called 2 times:\n  1. save(1, { id: 7 })\n  2. save(2)';

for (const [name, passing, failing, message] of [
  ['assertCalledTimes', [2], [1], `Expected save to be called once.\n${twoCalls}`],
  [
    'assertCalledWith',
    [2],
    [1, { id: 8 }],
    `Expected save to be called as:\n  save(1, { id: 8 })\n${twoCalls}\nFirst difference, in call 1: argument 2.id is 7, not 8.`,
  ],
  [
    'assertNotCalledWith',
    [1],
    [any(Number)],
    `Expected save not to be called as:\n  save(any(Number))\n${twoCalls}\nCall 2 matches.`,
  ],
  [
    'assertLastCalledWith',
    [2],
    [2, undefined],
    `Expected save to be called last as:\n  save(2, undefined)\n${twoCalls}\nFirst difference, in call 2: it had 1 argument, not 2.`,
  ],
  [
    'assertCalls',
    [[[1, any()], [2]]],
    [[[1, any()], [3]]],
    `Expected save to be called 2 times, as:\n  1. save(1, any())\n  2. save(3)\n${twoCalls}\nFirst difference, in call 2: argument 1 is 2, not 3.`,
  ],
  [
    'assertCalls',
    [[[1, any()], [2]]],
    [[[1, any()]]],
    `Expected save to be called once, as:\n  save(1, any())\n${twoCalls}`,
  ],
  [
    'assertCalledOn',
    [undefined],
    [{}],
    'Expected save to be called on {}.\nIt was called 2 times:\n  1. save(1, { id: 7 }) on undefined\n  2. save(2) on undefined',
  ],
]) {
  test(`${name} passes, and fails with the wanted and the actual calls`, () => {
    const { mock } = calledWith([1, { id: 7 }], [2]);
    mock[name](...passing);
    assert.equal(
      failureOf(() => mock[name](...failing)),
      message,
    );
  });
}

test('assertCalled, assertNotCalled and assertCalledOnceWith', () => {
  const [never, once, twice] = [calledWith(), calledWith([1]), calledWith([1], [1])].map(({ mock }) => mock);
  once.assertCalled();
  never.assertNotCalled();
  once.assertCalledOnceWith(1);
  assert.deepEqual(
    [
      () => never.assertCalled(),
      () => once.assertNotCalled(),
      () => twice.assertCalledOnceWith(1),
      () => never.assertLastCalledWith(),
    ].map(failureOf),
    [
      'Expected save to be called.\nIt was never called.',
      'Expected save not to be called.\nIt was called once:\n  1. save(1)',
      'Expected save to be called once, as:\n  save(1)\nIt was called 2 times:\n  1. save(1)\n  2. save(1)',
      'Expected save to be called last as:\n  save()\nIt was never called.',
    ],
  );
});

test('a long list of calls is cut, but not the nearest call', () => {
  const { mock } = calledWith(...Array.from({ length: 50 }, (_, index) => [index, 'a']));
  assert.match(
    failureOf(() => mock.assertCalledWith(30, 'b')),
    / {2}10\. save\(9, 'a'\)\n {2}31\. save\(30, 'a'\)\n {2}and 39 more\nFirst difference, in call 31/,
  );
});

const twin = () => class Same {};
const nested = (leaf) => ({ a: { b: { c: { d: { e: { f: leaf } } } } } });

for (const [actual, wanted, difference] of [
  [() => {}, () => {}, ' is [Function (anonymous)], which prints like the wanted value but is another function'],
  [Symbol('s'), Symbol('s'), ' is Symbol(s), which prints like the wanted value but is another symbol'],
  [new (twin())(), new (twin())(), ' is Same {}, which prints like the wanted value but has another prototype'],
  [nested(1), nested('1'), ".a.b.c.d.e.f is 1, not '1'"],
  [new Map([['k', 1]]), new Map([['k', 2]]), ".get('k') is 1, not 2"],
  [{ a: undefined }, {}, '.a is undefined, and should be missing'],
  [[1], [1, 2], '[1] is missing, and should be 2'],
  [new Error('a'), new Error('b'), ".message is 'a', not 'b'"],
  [{ 'x-y': 0 }, { 'x-y': -0 }, "['x-y'] is 0, not -0"],
  [{ id: 'b' }, { id: match(/a/) }, ".id is 'b', which does not match match(/a/)"],
]) {
  test(`the first difference: argument 1${difference}`, () => {
    const message = failureOf(() => calledWith([actual]).mock.assertCalledWith(wanted));
    assert.equal(message.split('\n').at(-1), `First difference, in call 1: argument 1${difference}.`);
  });
}

const matches = (wanted, actual) => failureOf(() => calledWith([actual]).mock.assertCalledWith(wanted)) === undefined;

test('matchers accept and refuse, at any depth', () => {
  const global = match(/a/g);
  for (const [wanted, good, bad] of [
    [any(Number), 1, '1'],
    [any(Object), [], null],
    [any(Function), class {}, {}],
    [any(Error), new TypeError(), {}],
    [
      [global, global],
      ['a', 'a'],
      ['a', 1],
    ],
    [match((n) => n > 1), 2, 1],
    [match((user) => user.id === 2), { id: 2 }, null],
    [
      match({ a: { b: any() }, list: [{ x: 1 }] }),
      { a: { b: 1, c: 2 }, list: [{ x: 1, y: 2 }], d: 3 },
      { a: {}, list: [{ x: 1 }] },
    ],
    [match({ message: 'no' }), new Error('no'), 'no'],
    [{ asymmetricMatch: (n) => n === 1 }, 1, 2],
    [{ a: [any()] }, { a: [undefined] }, { a: [1], b: 2 }],
    [
      { a: any(), at: new Date(0) },
      { a: 1, at: new Date(0) },
      { a: 1, at: new Date(1) },
    ],
    [new Map([['k', any(Number)]]), new Map([['k', 1]]), new Map([['j', 1]])],
    [...['a', 'a', 'b'].map((name, at) => Object.assign(new URL(`file:///${name}`), { tag: at === 0 ? any() : 1 }))],
    [new Set([any(), 1]), new Set([1, 2]), new Set([2, 3])],
  ]) {
    assert.deepEqual([matches(wanted, good), matches(wanted, bad)], [true, false]);
  }
});

test('cycles compare, with a matcher inside too', () => {
  const loop = (value) => {
    const node = { value };
    return Object.assign(node, { next: node });
  };
  assert.deepEqual(
    [matches(loop(1), loop(1)), matches(loop(any(Number)), loop(1)), matches(loop(any(String)), loop(1))],
    [true, true, false],
  );
});

test('beside a matcher, values compare exactly as deepStrictEqual has it', () => {
  const values = [0, -0, Number.NaN, '', 'a', null, undefined].map((value) => fc.constant(value));
  const anything = fc.anything({
    key: fc.constantFrom('a', 'b'),
    values,
    maxDepth: 2,
    maxKeys: 2,
    withMap: true,
    withSet: true,
    withNullPrototype: true,
    withSparseArray: true,
  });
  const pairs = fc.oneof(fc.tuple(anything, anything), fc.clone(anything, 2));
  fc.assert(
    fc.property(pairs, ([a, b]) => matches({ a, rest: any() }, { a: b, rest: 1 }) === isDeepStrictEqual(a, b)),
    { seed: 1, numRuns: 500 },
  );
});

test('assertOrder allows calls between, and repeats', () => {
  const [open, close, idle] = [function open() {}, function close() {}, function idle() {}].map((each) => mockFn(each));
  open(1);
  close();
  open(2);
  assertOrder(open, close, open);
  const calls = 'The calls were:\n  1. open(1)\n  2. close()\n  3. open(2)';
  assert.deepEqual([() => assertOrder(close, open, close), () => assertOrder(open, close, idle)].map(failureOf), [
    `Expected calls in the order close, open, close.\nclose was not called after open.\n${calls}`,
    `Expected calls in the order open, close, idle.\nidle was never called.\n${calls}`,
  ]);
});

test("sinon's matchers work, at any depth", () => {
  const sinons = (message, test) =>
    Object.create({ or() {}, and() {} }, { message: { value: message }, test: { value: test } });
  const string = sinons('typeOf("string")', (value) => typeof value === 'string');
  assert.deepEqual([matches({ a: string }, { a: 'x' }), matches({ a: string }, { a: 1 })], [true, false]);
  assert.equal(matches({ message: 'm', test: () => true }, 'anything'), false);
});

test('match takes a class for its type, not for a predicate', () => {
  for (const [type, good, bad] of [
    [Error, new TypeError(), 'text'],
    [String, '', 1],
    [Boolean, 1, 0],
  ]) {
    assert.deepEqual([matches(match(type), good), matches(match(type), bad)], [true, false]);
  }
});
