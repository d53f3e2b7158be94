import assert from 'node:assert/strict';
import { test } from 'node:test';
import { patch } from 'mockhook';
import { hook, project } from '../support/project.js';
import { scenario } from '../support/scenario.js';

const shop = {
  'gateway.js': `export function charge() { return 'real' } export const retry = () => charge(), pay = charge;
    export class Client { constructor() { this.users = { get: () => 'real' } } send() {} } export default { refund: () => 'real' }`,
  'twin.js': `import { retry } from './gateway.js'; export const again = [retry][0]`,
  'index.js': `export * from './gateway.js'`,
  'table.js': `import { retry } from './gateway.js'; export default { retry }`,
  'old.cjs': `function ring() { return 'real' } module.exports = { ring }`,
  'app.js': `import desk, { charge as bill, Client } from './gateway.js'; import * as os from 'node:os'; import { ring } from './old.cjs';
    export const buy = () => bill(), back = () => desk.refund(), cpu = () => os.arch(), call = () => ring(), user = () => new Client().users.get()`,
  'lazy.js': `import * as gateway from './gateway.js'; export const buy = () => gateway.charge()`,
};
const head = `import { mocked, original } from 'mockhook'; import { back, buy, call, cpu, user } from './app.js'; import desk, { charge, Client, pay, retry } from './gateway.js';
  const fake = () => 'fake', refused = (action) => { try { action() } catch (error) { see(error.code.slice(13)) } };`;

for (const [name, [body, seen]] of Object.entries({
  'a function means its definition, also once its mock stands there': [
    `patch(charge).mock.returns('one'); see(buy() + retry()); see(mocked(charge).mock.callCount()); patch(charge, fake); see(buy() + pay()); see(original(charge)())`,
    'oneone,2,fakefake,real',
  ],
  'a spy': [
    `const seen = spy(charge); see(buy()); spy('./app.js', charge, fake); see(buy()); see(seen.mock.callCount())`,
    'real,fake,1',
  ],
  'a member of a namespace, of a default import and of CommonJS': [
    `import * as os from 'node:os'; import old from './old.cjs'; patch(os.arch, fake); patch(desk.refund, fake); patch(old.ring, fake); see(cpu() + back() + call())`,
    'fakefakefake',
  ],
  'what import() gave': [
    `it('t', async () => { const { ring } = await import('./old.cjs'); patch(ring, fake); see(call()) })`,
    'fake',
  ],
  'one importer, whatever it calls it, loaded or not': [
    `import { arch } from 'node:os'; patch('./app.js', charge, fake); patch('./app.js', arch, fake); see(buy() + cpu() + retry());
    patch('./lazy.js', charge).mock.returns('lazy'); see((await import('./lazy.js')).buy())`,
    'fakefakereal,lazy',
  ],
  'through a barrel, on top of a stand-in': [
    `import { pay as viaBarrel } from './index.js'; patch.module('./gateway.js', { pay: () => 'stand-in' }); patch(viaBarrel, fake); see(pay() + viaBarrel())`,
    'fakefake',
  ],
  'an exported table that holds it is no second export': [
    `import table from './table.js'; patch(retry, fake); see(retry() + table.retry())`,
    'fakereal',
  ],
  'inside isolate, the import is the mock too': [
    `isolate(() => { patch(charge); buy(); see(mocked(charge).mock.callCount()); patch('./gateway.js', 'default'); mocked(desk) })`,
    '1',
  ],
  'a deep mock': [`patch.mockDeep(Client).prototype.users.get.mock.returns('fake'); see(user())`, 'fake'],
  'after a function, a string is still a key': [`patch(Client, 'name', 'fake'); see(Client.name)`, 'fake'],
  'what is no import, two exports, no replacement or not used there is refused': [
    `import { again } from './twin.js'; for (const args of [[fake], [Client.prototype.send], [again ?? retry], [charge, undefined], [charge, {}]]) refused(() => patch(...args));
    refused(() => patch('./twin.js', charge)); refused(() => mocked(charge))`,
    'INVALID,INVALID,INVALID,INVALID,INVALID,NO_SUCH_NAME,INVALID',
  ],
})) {
  test(`by value: ${name}`, () => {
    const result = scenario(shop, `${head} ${body}`);
    assert.deepEqual([result.seen, result.said], [seen, []], result.output);
  });
}

test('by value in CommonJS, and in TypeScript that is compiled to it', () => {
  const uses = `patch(charge, () => 'fake'); spy(gateway.retry); patch(label, () => 'label'); console.log(gateway.retry(), title())`;
  const p = project(
    {
      'package.json': {},
      'gateway.ts': `export const charge = () => 'real', retry = () => charge()`,
      'label.ts': `export default () => 'real'`,
      'app.ts': `import label from './label'; export const title = () => label()`,
      'main.ts': `import { patch, spy } from 'mockhook'; import * as gateway from './gateway'; import { charge } from './gateway'; import label from './label'; import { title } from './app'; ${uses}`,
      'plain.js': `const { patch, spy } = require('mockhook'), gateway = require('./gateway'), { charge } = require('./gateway'), label = require('./label').default, { title } = require('./app'); ${uses}`,
    },
    { packages: ['tsx'] },
  );
  for (const file of ['main.ts', 'plain.js'])
    assert.equal(p.node(['--import', 'tsx', ...hook, file]).output, 'fake label\n');
});

test('a test that fails on the undefined of an automatic mock is told of patch.mockDeep', () => {
  assert.match(
    scenario(shop, `${head} it('t', () => { patch(Client); user() })`).output,
    /MockhookNote.*\n.*patch\.mockDeep/,
  );
  assert.deepEqual(
    scenario(shop, `${head} it('t', () => { patch(charge); buy(); throw new Error('mine') })`).notes,
    [],
  );
});

test('the code under test disposes of a mock, and the test of its patch', () => {
  const files = {
    'lock.js': `export const lock = { take: () => 'real', [Symbol.dispose]() {} }`,
    'job.js': `import { lock } from './lock.js'; export const job = () => (lock[Symbol.dispose](), lock.take())`,
  };
  const body = `import { job } from './job.js'; for (const make of [patch, patch.mockDeep]) { const lock = make('./job.js', 'lock'); lock.take.mock.returns('fake');
    see(job()); see(lock[Symbol.dispose].mock.callCount()); lock[Symbol.dispose](); see(job()) }`;
  assert.equal(scenario(files, body).seen, 'fake,1,real,fake,1,real');
});

test('to name a function is no lookup of it, so a miss is still reported', () => {
  const files = {
    ...shop,
    'early.js': `import { ring } from './bell.js'; export const table = [ring]`,
    'bell.js': 'export const ring = () => {}',
  };
  const body = `import { mocked } from 'mockhook'; import { ring } from './bell.js'; import './early.js';
    it('t', () => { patch(ring); mocked(ring).mock.assertNotCalled() }); it('u', () => { patch('./early.js', ring) })`;
  assert.deepEqual(
    scenario(files, body).said.map((each) => /only lookup, early.js:1/.test(each)),
    [true, true],
  );
});

test('an object with a replacement is refused like one without', () => {
  assert.throws(() => patch({ render() {} }, () => {}), /An object alone does not say what to patch/);
});

test('an object alone is refused, with the two spellings that work', () => {
  assert.throws(() => patch.mockDeep({ find() {} }), {
    code: 'ERR_MOCKHOOK_INVALID',
    message: /patch\(object, 'name'\).*patch\(module, 'itsName'\)/,
  });
});
