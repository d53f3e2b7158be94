// Mocks in the hands of clients, and assertions that must be able to fail. runners/clients.test.js has real packages.
import assert from 'node:assert/strict';
import { createHash, createHmac } from 'node:crypto';
import { test } from 'node:test';
import { MIMEType } from 'node:util';
import { autospec, fromPartial, match, mockChain, mockDeep, mocked, mockFn, patch, spy } from 'mockhook';

const form = (value) => {
  const data = new FormData();
  data.append('name', value);
  return data;
};
const calledWith = (actual, wanted) => () => {
  const send = mockFn();
  send({ body: actual });
  send.mock.assertCalledWith({ body: wanted });
};

for (const [kind, make] of Object.entries({
  Headers: (value) => new Headers({ name: value }),
  URLSearchParams: (value) => new URLSearchParams({ name: value }),
  FormData: form,
  Request: (value) => new Request('http://127.0.0.1/', { headers: { name: value } }),
  Response: (value) => new Response(null, { headers: { name: value } }),
  AbortSignal: (value) => AbortSignal.abort({ name: value }),
  'an event with members of its own': (value) => Object.assign(new Event('keydown'), { name: value }),
  MessageEvent: (value) => new MessageEvent('message', { data: { name: value } }),
  MIMEType: (value) => new MIMEType(`text/plain;name=${value}`),
  'an error that holds Headers': (value) => Object.assign(new Error('a'), { headers: new Headers({ name: value }) }),
})) {
  test(`${kind} compares by what it holds`, () => {
    calledWith(make('a'), make('a'))();
    assert.throws(calledWith(make('a'), make('b')), /argument 1\.body.*\.name is 'a', not 'b'/);
  });
}

for (const [kind, make] of Object.entries({
  Blob: () => new Blob(['a']),
  'a Request with a body': () => new Request('http://127.0.0.1/', { method: 'POST', body: 'a' }),
  Promise: () => Promise.resolve(),
  WeakMap: () => new WeakMap(),
  ReadableStream: () => new ReadableStream(),
  Hash: () => createHash('sha256'),
  Hmac: () => createHmac('sha256', 'key'),
})) {
  test(`${kind} equals only itself`, () => {
    const same = make();
    calledWith(same, same)();
    assert.throws(calledWith(make(), make()), /cannot be read at once/);
  });
}

test("a class that only has the name of one of Node's compares by its properties", () => {
  class Hash {
    constructor(value) {
      this.value = value;
    }
  }
  calledWith(new Hash('a'), new Hash('a'))();
  assert.throws(calledWith(new Hash('a'), new Hash('b')), /\.value is 'a', not 'b'/);
});

test('a chain of any length ends in its value, or rejects with its error', async () => {
  const query = mockChain([1]);
  assert.deepEqual(
    await query
      .select()
      .where({ id: 1 })
      .finally(() => {}),
    [1],
  );
  query.where.mock.assertCalledOnceWith({ id: 1 });
  assert.equal(
    await mockChain(new Error('down'))
      .select()
      .catch(({ message }) => message),
    'down',
  );
});

test('a failure names the member that a match misses, and has actual and expected', () => {
  assert.throws(
    calledWith({ user: { age: 1, name: 'a' } }, match({ user: { age: 2 } })),
    /body\.user\.age is 1, not 2/,
  );
  assert.throws(calledWith(1, 2), { actual: [{ body: 1 }], expected: [{ body: 2 }] });
  assert.throws(() => mockFn().mock.assertCalledOnce(), { actual: 0, expected: 1 });
  calledWith('a text', match('tex'))();
  assert.throws(calledWith('a text', match('.')), /does not match match\('\.'\)/);
});

test("a mock's name tells its object's class", () => {
  class Users {
    find() {}
  }
  assert.throws(() => patch(new Users(), 'find').mock.assertCalled(), /Expected Users#find to be called/);
});

test('callsBack calls the last function, also for one call', () => {
  const [read, answers] = [mockFn().mock.callsBack(null, 'usual').mock.once().callsBack('first'), []];
  for (const name of ['a', 'b']) read(name, assert.fail, (...answer) => answers.push(answer));
  assert.deepEqual(answers, [['first'], [null, 'usual']]);
  assert.throws(() => read('c'), /none of its arguments is a function/);
});

test("sinon's reads and a misplaced assertion throw with our spelling", () => {
  for (const mock of [mockFn(), spy({ go() {} }, 'go')])
    assert.throws(() => !mock.called, /write \.mock\.assertCalled\(\)/);
  assert.throws(() => mockDeep().save.assertCalledOnce(), /Write mockDeep\.save\.mock\.assertCalledOnce/);
});

test('so do those on .mock, the assertions of other tools on a deep mock, and a deep mock as a predicate', () => {
  const refusal = { code: 'ERR_MOCKHOOK_INVALID' };
  assert.throws(() => mockFn().mock.called, refusal);
  for (const name of ['toHaveBeenCalled', 'alwaysCalledWith', 'calledWithNew', 'yields'])
    assert.throws(() => mockDeep().save[name](), refusal);
  assert.throws(calledWith({}, match(mockDeep())), refusal);
});

test('mocked takes our mocks alone, and fromPartial gives what it was given', () => {
  for (const mock of [mockFn(), mockDeep(), autospec({}), new (autospec(Map))()]) assert.equal(mocked(mock), mock);
  assert.throws(() => mocked({}), { code: 'ERR_MOCKHOOK_INVALID' });
  assert.equal(fromPartial(form), form);
});
