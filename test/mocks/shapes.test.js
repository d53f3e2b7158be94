import assert from 'node:assert/strict';
import { exec } from 'node:child_process';
import { EventEmitter } from 'node:events';
import { test } from 'node:test';
import { inspect, promisify } from 'node:util';
import { autospec, mockDeep, mockFn, patch } from 'mockhook';
import { project } from '../support/project.js';

const real = () => {
  throw new Error('real');
};

class Store extends EventEmitter {
  static version = 2;
  static async connect() {
    real();
  }
  async save() {
    real();
  }
}

class Repo extends Store {
  constructor(name) {
    super();
    this.name = name;
  }
  static open() {
    real();
  }
  get size() {
    return real();
  }
  find() {
    real();
  }
  describe() {
    return `found ${this.find()}`;
  }
  *rows() {
    yield real();
  }
}

test('a class mock covers statics and methods, inherited and async ones too, and runs nothing', async () => {
  const Mock = autospec(Repo);
  const repo = new Mock('a');
  assert.deepEqual(
    [Mock.open(), Mock.version, repo.find(), repo.emit('x'), repo.size, repo.name, [...repo.rows()]],
    [undefined, 2, undefined, undefined, undefined, undefined, []],
  );
  for (const promise of [Mock.connect(), repo.save()])
    assert.deepEqual([promise instanceof Promise, await promise], [true, undefined]);
  assert.deepEqual(
    [repo instanceof Repo, repo instanceof Mock, repo.constructor === Mock, Mock.name],
    [true, true, true, 'Repo'],
  );
  assert.deepEqual(
    [inspect(Mock.prototype.find), inspect(repo), await repo],
    ['[Mock Repo.prototype.find]', '[Mock new Repo()]', repo],
  );
});

test('each instance has its own records and behaviour, and the prototype has those of all', () => {
  const Mock = autospec(Repo);
  const [a, b] = [new Mock(), new Mock()];
  Mock.prototype.find.mock.returns(1, 2, 3);
  Mock.prototype.find.mock.when('x').returns('x');
  assert.deepEqual([a.find('a'), b.find('b'), a.find('x')], [1, 2, 'x']);
  b.find.mock.returns('own');
  assert.deepEqual([a.find(), b.find()], [3, 'own']);
  a.find.mock.assertCalls([['a'], ['x'], []]);
  Mock.prototype.find.mock.assertCalledTimes(5);
  Mock.prototype.find.mock.assertCalledOn(b);
});

test('one real method runs on an instance whose constructor never did', () => {
  const Mock = autospec(Repo);
  const repo = new Mock('a');
  repo.describe.mock.callThrough();
  repo.find.mock.returns('it');
  assert.deepEqual([repo.describe(), new Mock().describe(), repo.name], ['found it', undefined, undefined]);
});

test('the constructor takes an implementation, a chosen object, or the real one', () => {
  const Mock = autospec(Repo);
  Mock.mock.mockImplementation(function (name) {
    this.name = `fake ${name}`;
  });
  assert.deepEqual([new Mock('a').name, new Mock().find()], ['fake a', undefined]);
  Mock.mock.callThrough();
  assert.deepEqual([new Mock('a').name, new Mock().find()], ['a', undefined]);
  const chosen = [{ n: 1 }, { n: 2 }];
  Mock.mock.returns(...chosen).mock.resetCalls();
  assert.deepEqual([[new Mock(), new Mock()], Mock.mock.instances], [chosen, chosen]);
});

test('a subclass of a mock runs its own code on mocks', () => {
  const Mock = autospec(Repo);
  class Cached extends Mock {
    find(id) {
      return `cached ${super.find(id)}`;
    }
  }
  Mock.prototype.find.mock.returns('row');
  const cached = new Cached('a');
  assert.deepEqual([cached.find(1), cached instanceof Repo, Mock.mock.instances], ['cached row', true, [cached]]);
  Mock.prototype.find.mock.assertCalledOnceWith(1);
});

test('an old-style constructor is a class too', () => {
  function Queue() {
    real();
  }
  Queue.prototype = { push: real, limit: 5 };
  Queue.create = real;
  const Mock = autospec(Queue);
  const queue = new Mock();
  assert.deepEqual(
    [queue.push(1), queue.limit, Mock.create(), queue instanceof Queue],
    [undefined, 5, undefined, true],
  );
  queue.push.mock.assertCalledOnceWith(1);
});

test('an object keeps its primitives, its keys and its cycles, and no getter runs', async () => {
  const source = {
    port: 80,
    none: null,
    list: [1, { run: real }],
    repo: new Repo('a'),
    map: new Map([[1, 2]]),
    // biome-ignore lint/suspicious/noThenProperty: a thenable is what is tested
    then: real,
  };
  Object.defineProperty(source, 'secret', { get: real, enumerable: true });
  source.self = source;
  const mock = autospec(source);
  assert.deepEqual(Object.keys(mock), Object.keys(source));
  assert.deepEqual(
    [mock.port, mock.none, mock.secret, mock.list.length, mock.list[0], mock.list[1].run()],
    [80, null, undefined, 2, 1, undefined],
  );
  assert.deepEqual(
    [mock.repo.name, mock.repo.find(), mock.repo instanceof Repo, mock.map.get(1)],
    ['a', undefined, true, undefined],
  );
  assert.deepEqual(
    [mock.self === mock, (await mock) === mock, inspect(mock.list[1].run)],
    [true, true, '[Mock autospec.list.1.run]'],
  );
});

test('autospec looks no further than it is asked to', () => {
  const untouchable = new Proxy({}, { ownKeys: real, getPrototypeOf: real });
  let chain = { untouchable };
  for (let depth = 0; depth < 100_000; depth++) chain = { next: chain, untouchable };
  assert.equal(typeof autospec(chain).next.next, 'object');
  assert.equal(autospec(process).exit(), undefined);
});

test('a member of a mock can be assigned and patched, and promisify reaches the mock', async () => {
  const mock = autospec({ run: real, later: setTimeout });
  const undo = patch(mock, 'run', 1);
  assert.equal(mock.run, 1);
  undo.restore();
  assert.equal(mock.run(), undefined);
  mock.later.mock.mockImplementation((done) => done(null, 'fake'));
  assert.equal(await promisify(mock.later)(), 'fake');
});

test('on a deep mock every path exists, and stays the same', async () => {
  const db = mockDeep();
  assert.equal(db.users.name.length, db.users.name.length);
  db.collection().find.mock.resolves('row');
  assert.equal(await (await db.collection('users')).find(1), 'row');
  db.collection.mock.assertLastCalledWith('users');
  db.port = 80;
  assert.deepEqual([db.port, 'anything' in db, Object.keys(db)], [80, true, ['port']]);
  assert.deepEqual(
    [inspect(db.a.b()), `${db.a}`, JSON.stringify([db.a])],
    ['[Mock mockDeep.a.b()]', '[Mock mockDeep.a]', '["[Mock mockDeep.a]"]'],
  );
});

test('a deep mock can be constructed, extended, bound and passed as an argument', () => {
  const sdk = mockDeep();
  class Mine extends sdk.Base {
    constructor() {
      super('config');
      this.ready = true;
    }
    run() {
      return this.send('go');
    }
  }
  sdk.Base.prototype.send.mock.returns('sent');
  const mine = new Mine();
  assert.deepEqual(
    [mine.run(), mine.ready, mine instanceof sdk.Base, new sdk.Base().ready === true],
    ['sent', true, true, false],
  );
  sdk.log.bind(sdk)('a');
  sdk.log.call(sdk, 'b');
  sdk.log.mock.assertCalls([['a'], ['b']]);

  const fn = mockFn();
  fn(sdk.a);
  fn.mock.assertCalledWith(sdk.a);
  fn.mock.assertNotCalledWith(sdk.b);
});

test("two objects of one class have their own methods, and a mock's constructor is a mock", () => {
  const { primary, replica } = autospec({ primary: new Repo(), replica: new Repo() });
  primary.find('x');
  replica.find.mock.assertNotCalled();
  assert.deepEqual([primary.constructor.open(), primary.constructor.name], [undefined, 'Repo']);
});

test("on a deep mock, a forgotten .mock or another tool's name throws with the right spelling", () => {
  for (const [slip, spelling] of [
    [(save) => save.assertCalledOnceWith(1), 'assertCalledOnceWith('],
    [(save) => save.assertNotCalled(), 'assertNotCalled('],
    [(save) => save.resolves(1), 'resolves('],
    [(save) => save.mockResolvedValue(1), 'resolves('],
    [(save) => save.calledWith(1), 'assertCalledWith('],
    [(save) => save.calledOnce, 'assertCalledOnce()'],
    [(save) => save.called, 'assertCalled()'],
  ]) {
    assert.throws(
      () => slip(mockDeep().users.save),
      (error) =>
        error.code === 'ERR_MOCKHOOK_INVALID' && error.message.includes(`Write mockDeep.users.save.mock.${spelling}`),
    );
  }
});

test('the code under test may use names that a real interface could have', async () => {
  const { use } = await project({
    'a.js': `export const use = (api) => [api.orders.returns().id, api.call.called, api.calls.count().n, api.calls.all().first]`,
  }).load('a.js');
  assert.deepEqual(use(mockDeep()).map(String), [
    '[Mock mockDeep.orders.returns().id]',
    '[Mock mockDeep.call.called]',
    '[Mock mockDeep.calls.count().n]',
    '[Mock mockDeep.calls.all().first]',
  ]);
});

test('a deep mock is neither a matcher nor a class component', () => {
  const deep = mockDeep();
  assert.deepEqual(
    [deep.asymmetricMatch, deep.prototype.isReactComponent, '_isMockFunction' in deep],
    [undefined, undefined, false],
  );
});

test('a mock of exec or of a timer keeps the shape that promisify gives it', async () => {
  const [run, later] = [autospec(exec), autospec(setTimeout)];
  run.mock.mockImplementation((command, done) => done(command === 'bad' ? new Error() : null, 'out', 'err'));
  assert.deepEqual(await promisify(run)('good'), { stdout: 'out', stderr: 'err' });
  await assert.rejects(promisify(run)('bad'), { stderr: 'err' });
  assert.deepEqual(await promisify(run.mock.resolves({ stdout: 'given' }))('good'), { stdout: 'given' });
  later.mock.mockImplementation((done) => done());
  assert.equal(await promisify(later)(5000, 'value'), 'value');
  assert.equal(mockFn()[promisify.custom], undefined);
});

test("autospec sees a bundle's exports, which are getters, and runs no other", () => {
  const [from, key] = [{ parse: real }, 'parse'];
  const bundle = Object.defineProperties(
    {
      get own() {
        return real;
      },
    },
    {
      print: { get: () => real, enumerable: true },
      parse: { get: () => from[key], enumerable: true },
      lazy: { get: () => real(), enumerable: true },
    },
  );
  const mock = autospec(bundle);
  assert.deepEqual([mock.print(), mock.parse(), mock.lazy, mock.own], Array(4).fill(undefined));
  mock.parse.mock.assertCalledTimes(1);
});
