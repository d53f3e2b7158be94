// What users of jest and vitest reach for.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { types } from 'node:util';
import { autospec, mockDeep, mockFn, patch, resetCalls } from 'mockhook';
import { project } from '../support/project.js';

const refuses = (action, message) => assert.throws(action, { code: 'ERR_MOCKHOOK_INVALID', message });

test('once() queues behaviours ahead of when() and of the usual one', async () => {
  const find = mockFn(() => 'usual')
    .mock.when(1)
    .returns('one');
  find.mock.once().returns('a').mock.once().throws(new RangeError());
  find.mock
    .once()
    .resolves('b')
    .mock.once()
    .mockImplementation((n) => n + 1)
    .mock.once()
    .callThrough();
  assert.equal(find(1), 'a');
  assert.throws(() => find(1), RangeError);
  assert.deepEqual([await find(1), find(1), find(1), find(1), find(2)], ['b', 2, 'usual', 'one', 'usual']);
  find.mock.once().returns('dropped').mock.restore();
  assert.equal(find(1), 'usual');
  refuses(() => find.mock.once().returns(1, 2), /Chain a \.mock\.once\(\) for each/);
});

test("a prototype's queue serves its instances in the order of their calls", () => {
  const Repo = autospec(
    class {
      find() {}
    },
  );
  Repo.prototype.find.mock.once().returns(1).mock.once().returns(2);
  assert.deepEqual([new Repo().find(), new Repo().find(), new Repo().find()], [1, 2, undefined]);
});

test('assertNthCalledWith counts from 1', () => {
  const save = mockFn();
  save('a');
  save('b');
  save.mock.assertNthCalledWith(2, 'b');
  assert.throws(() => save.mock.assertNthCalledWith(1, 'b'), /to have as call 1:.*First difference, in call 1/s);
  assert.throws(() => save.mock.assertNthCalledWith(3), /It was called 2 times|It was called twice/);
  refuses(() => save.mock.assertNthCalledWith(0, 'a'), /from 1 on, not 0/);
});

test('result sets up a chain without a call', async () => {
  const query = mockDeep();
  query.sort.mock.result.lean.mock.resolves('rows');
  query.sort.mock.assertNotCalled();
  assert.equal(await query.sort('title').lean(), 'rows');
  assert.equal(query.sort.mock.returns(query).mock.result, query);
  refuses(() => mockFn(() => 1).mock.result, /is for a deep mock/);
});

test('resetCalls() forgets the calls of every mock, and keeps behaviours and patches', () => {
  const holder = { get: () => 'real' };
  const get = patch(holder, 'get').mock.returns('fake');
  const db = mockDeep();
  holder.get();
  db.users.find();
  resetCalls();
  assert.deepEqual([holder.get('later'), db.users.find.mock.calls], ['fake', []]);
  get.mock.assertCalls([['later']]);
  refuses(() => resetCalls(get), /\.mock\.resetCalls\(\)/);
});

test('patch.all with deep mocks exported objects too, and needs their shapes', async () => {
  const p = project({
    'dep.js': `export const limit = 3, client = { jobs: { send: () => 'real' } }`,
    'old.cjs': `exports.pool = { query: () => 'real' }`,
    'app.js': `import { client, limit } from './dep.js'; import old from './old.cjs';
      export const go = () => [client.jobs.send(), old.pool.query(), limit]`,
  });
  refuses(() => patch.all(p.url('dep.js'), { deep: true }), /Import it first/);
  const { go } = await p.load('app.js');
  patch.all(p.url('dep.js'), { deep: true }).client.jobs.send.mock.returns('fake');
  patch.all(p.url('old.cjs'), { deep: true });
  assert.deepEqual(go(), ['fake', undefined, 3]);
});

test("a class mock has its own and its parent's arrow methods", async () => {
  class Base {
    close = async () => 'real';
  }
  class Mailer extends Base {
    send = () => 'real';
    retries = 3;
    constructor() {
      super();
      this.flush = () => 'real';
    }
  }
  const Mock = autospec(Mailer);
  Mock.prototype.send.mock.returns('fake');
  const mailer = new Mock();
  assert.deepEqual([mailer.send(), mailer.flush(), mailer.retries], ['fake', undefined, undefined]);
  assert.deepEqual(await mailer.close().then((value) => [value]), [undefined]);
  refuses(mailer.send.mock.callThrough(), /only a real instance/);
});

test('the mock of an Error subclass makes errors with their message', () => {
  class HttpError extends Error {}
  const error = new (autospec(HttpError))(404, 'not found');
  assert.deepEqual(
    [error.message, String(error), error instanceof HttpError, types.isNativeError(error)],
    ['not found', 'Error: not found', true, true],
  );
});

test('a wrong habit gets our spelling', () => {
  const save = mockFn();
  save(1);
  refuses(() => save.mockReturnValue(1), /write \.mock\.returns\(/);
  refuses(() => save.mockImplementation(() => 1), /write \.mock\.mockImplementation\(/);
  refuses(() => save.mock.mockResolvedValueOnce(1), /write \.mock\.once\(\)\.resolves\(/);
  refuses(() => mockDeep().a.mockReturnValueOnce(1), /\.mock\.once\(\)\.returns\(/);
  refuses(() => save.mock.calls[0][0], /\.mock\.calls\[n\]\.arguments\[0\]/);
  refuses(() => save.mock.results, /calls\[0\]\.result/);
  refuses(() => patch('node:os'), /patch\.all\(module\)/);
  refuses(() => patch.module('node:os', () => ({})), /not a factory/);
  refuses(() => patch({ limit: 1 }, 'limit', 2).mock, /Leave the value out/);
  assert.deepEqual(save.mock.calls, [
    { arguments: [1], result: undefined, error: undefined, this: undefined, target: undefined },
  ]);
});
