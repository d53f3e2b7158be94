import { join } from 'node:path';
import { test } from 'node:test';
import { assertPasses } from '../test/support/doc-examples.js';
import { project, root } from '../test/support/project.js';
import { closedPort } from './support/closed-port.js';

// A missed fake runs the real client. It must find a closed port on this machine, and none of the developer's settings.
const port = await closedPort();
const inherited = Object.keys(process.env).filter((name) => /^(PG|OPENAI_|STRIPE_)|_proxy$/i.test(name));
const env = Object.fromEntries(inherited.map((name) => [name, undefined]));
const database = `{ host: '127.0.0.1', port: ${port} }`;

const header = `import assert from 'node:assert/strict';
  import { test } from 'node:test';
  import { mockChain, mockDeep, mockFn, patch, spy } from 'mockhook';`;

function create(libraries, files) {
  const p = project(files);
  for (const name of libraries) p.link(`node_modules/${name}`, join(root, 'runners/node_modules', name));
  return p;
}

/** Runs `body` as one test, below `imports`. What `source` exports is there as `app`. */
function check(libraries, { source = 'export {};', imports = '', body }) {
  const example = `${header} import * as app from './app.js'; ${imports}\ntest('example', async () => { ${body} });`;
  assertPasses(create(libraries, { 'app.js': source, 'example.js': example }), 'example.js', 1, { env });
}

test('patch.mockDeep stands in for a stripe client', () => {
  check(['stripe'], {
    source: `import Stripe from 'stripe';
      const stripe = new Stripe('sk_test_none', { host: '127.0.0.1', port: ${port}, protocol: 'http', maxNetworkRetries: 0 });
      export const pay = async (customer) => (await stripe.checkout.sessions.create({ customer })).id;`,
    body: `const stripe = patch.mockDeep('./app.js', 'stripe');
      stripe.checkout.sessions.create.mock.resolves({ id: 'cs_1' });
      assert.equal(await app.pay('cus_1'), 'cs_1');
      stripe.checkout.sessions.create.mock.assertCalledOnceWith({ customer: 'cus_1' });
      stripe.mock.restore();
      await assert.rejects(app.pay('cus_1'), { type: 'StripeConnectionError' });`,
  });
});

test('patch.mockDeep stands in for the class of openai, given by value', () => {
  check(['openai'], {
    source: `import OpenAI from 'openai';
      export async function ask(input) {
        const client = new OpenAI({ apiKey: 'none', baseURL: 'http://127.0.0.1:${port}', maxRetries: 0 });
        return (await client.responses.create({ model: 'any', input })).output_text;
      }`,
    imports: `import OpenAI, { APIConnectionError } from 'openai';`,
    body: `const Client = patch.mockDeep('./app.js', OpenAI);
      Client.prototype.responses.create.mock.resolves({ output_text: 'Hello' });
      assert.equal(await app.ask('Hi'), 'Hello');
      Client.prototype.responses.create.mock.assertCalledOnceWith({ model: 'any', input: 'Hi' });
      Client.mock.restore();
      await assert.rejects(app.ask('Hi'), APIConnectionError);`,
  });
});

test('patch.mockDeep stands in for zod', () => {
  check(['zod'], {
    source: `import { z } from 'zod';
      export const read = (input) => z.object({ name: z.string().min(1) }).parse(input);`,
    body: `const z = patch.mockDeep('./app.js', 'z');
      z.object.mock.result.parse.mock.returns({ name: 'Ada' });
      assert.deepEqual(app.read(7), { name: 'Ada' });
      z.string.mock.result.min.mock.assertCalledOnceWith(1);
      z.mock.restore();
      assert.throws(() => app.read(7), { name: 'ZodError' });`,
  });
});

test('mockChain stands in for a query of knex', () => {
  check(['knex'], {
    source: `import knex from 'knex';
      export const db = knex({ client: 'pg', connection: ${database} });
      export const find = async (id) => await db('users').where({ id }).orderBy('name').first();`,
    body: `const query = mockChain({ name: 'Ada' });
      const db = patch('./app.js', 'db').mock.returns(query, mockChain(new Error('deadlock')));
      assert.deepEqual(await app.find(7), { name: 'Ada' });
      db.mock.assertCalledOnceWith('users');
      query.where.mock.assertCalledOnceWith({ id: 7 });
      await assert.rejects(app.find(7), /deadlock/);
      db.mock.restore();
      await assert.rejects(app.find(7), { code: 'ECONNREFUSED', port: ${port} });
      await app.db.destroy();`,
  });
});

test('mockChain stands in for a query of drizzle-orm', () => {
  check(['drizzle-orm'], {
    source: `import { eq } from 'drizzle-orm';
      import { drizzle } from 'drizzle-orm/node-postgres';
      import { integer, pgTable } from 'drizzle-orm/pg-core';
      export const users = pgTable('users', { id: integer() });
      export const db = drizzle({ connection: ${database} });
      export const find = async (id) => await db.select().from(users).where(eq(users.id, id)).limit(1);`,
    imports: `import { eq } from 'drizzle-orm';`,
    body: `const query = mockChain([{ id: 7 }]);
      const select = patch(app.db, 'select').mock.returns(query);
      assert.deepEqual(await app.find(7), [{ id: 7 }]);
      query.from.mock.assertCalledOnceWith(app.users);
      query.where.mock.assertCalledOnceWith(eq(app.users.id, 7));
      query.where.mock.assertNotCalledWith(eq(app.users.id, 8));
      select.mock.restore();
      await assert.rejects(app.find(7), (error) => error.cause.code === 'ECONNREFUSED');`,
  });
});

test('fastify takes a deep mock as a decorator', () => {
  check(['fastify'], {
    imports: `import Fastify from 'fastify';`,
    body: `const db = mockDeep();
      db.users.find.mock.resolves({ name: 'Ada' });
      const api = Fastify().decorate('db', db);
      api.get('/users/:id', (request) => request.server.db.users.find(request.params.id));
      assert.equal(api.db, db);
      assert.deepEqual((await api.inject('/users/7')).json(), { name: 'Ada' });
      db.users.find.mock.assertCalledOnceWith('7');`,
  });
});

test("a spy on a Nest controller's method keeps its route", () => {
  check(['@nestjs'], {
    // The calls that TypeScript makes for decorators.
    source: `import { Controller, Get, Param } from '@nestjs/common';
      export class Users { find(id) { return { id } } }
      Param('id')(Users.prototype, 'find', 0);
      Get(':id')(Users.prototype, 'find', Object.getOwnPropertyDescriptor(Users.prototype, 'find'));
      Controller('users')(Users);`,
    imports: `import { FastifyAdapter } from '@nestjs/platform-fastify';
      import { Test } from '@nestjs/testing';`,
    body: `const find = spy(app.Users.prototype, 'find');
      const module = await Test.createTestingModule({ controllers: [app.Users] }).compile();
      const api = await module.createNestApplication(new FastifyAdapter()).init();
      assert.deepEqual((await api.inject('/users/7')).json(), { id: '7' });
      find.mock.assertCalledOnceWith('7');
      await api.close();`,
  });
});

test("jest's not.toContainEqual on the calls throws with our spelling", () => {
  check(['expect'], {
    imports: `import { expect } from 'expect';`,
    body: `const fn = mockFn();
      fn('ada');
      for (const name of ['ada', 'bob'])
        assert.throws(() => expect(fn.mock.calls).not.toContainEqual([name]), /A call is a record.*arguments/);
      expect(fn.mock.calls.map((call) => call.arguments)).toContainEqual(['ada']);`,
  });
});

test("testdouble's matchers work in assertCalledWith and assertNotCalledWith", () => {
  check(['testdouble'], {
    imports: `import * as td from 'testdouble';`,
    body: `const { anything, argThat, contains, isA, not } = td.matchers;
      const fn = mockFn();
      fn(7, { note: 'urgent' });
      const fitting = [[isA(Number), anything()], [not(8), contains({ note: 'urgent' })], [7, { note: contains('urge') }]];
      const others = [[isA(String), anything()], [argThat((n) => n > 7), anything()], [7, { note: contains('later') }]];
      for (const args of fitting) {
        fn.mock.assertCalledWith(...args);
        assert.throws(() => fn.mock.assertNotCalledWith(...args), { name: 'AssertionError' });
      }
      for (const args of others) {
        fn.mock.assertNotCalledWith(...args);
        assert.throws(() => fn.mock.assertCalledWith(...args), { name: 'AssertionError' });
      }`,
  });
});
