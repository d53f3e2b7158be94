// docs/applications.md, against the real packages.
import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import { assertPasses, asTestFile, examplesOf } from '../test/support/doc-examples.js';
import { hook, project, root } from '../test/support/project.js';
import { closedPort } from './support/closed-port.js';
import { withDecorators } from './support/compiler-options.js';

const { files, examples } = examplesOf('docs/applications.md', /^## /m);
const libraries = [
  'express',
  'fastify',
  '@nestjs',
  'server-only',
  'pg',
  '@aws-sdk',
  'openai',
  'memfs',
  'fs-extra',
  'commander',
];
const compilers = ['ts-node', 'typescript', '@swc', '@swc-node'];
const forReact = ['react', 'react-dom', '@testing-library', 'vitest', 'jsdom'];

function create(more) {
  const p = project({ ...files, ...more }, { packages: ['tsx', '@types'] });
  for (const name of [...libraries, ...compilers, ...forReact])
    p.link(`node_modules/${name}`, join(root, 'runners/node_modules', name));
  return p;
}

// A missed fake runs the real client. It must find a closed port on this machine, and none of the developer's settings.
const port = await closedPort();
const inherited = Object.keys(process.env).filter((name) => /^(PG|AWS_|OPENAI_)|_proxy$/i.test(name));
const env = {
  ...Object.fromEntries(inherited.map((name) => [name, undefined])),
  PGHOST: '127.0.0.1',
  PGPORT: port,
  AWS_ENDPOINT_URL: `http://127.0.0.1:${port}`,
  AWS_ACCESS_KEY_ID: 'none',
  AWS_SECRET_ACCESS_KEY: 'none',
  AWS_CONFIG_FILE: 'none',
  AWS_SHARED_CREDENTIALS_FILE: 'none',
  AWS_EC2_METADATA_DISABLED: 'true',
  AWS_MAX_ATTEMPTS: '1',
  OPENAI_BASE_URL: `http://127.0.0.1:${port}`,
  OPENAI_API_KEY: 'none',
};
const refused = `{ code: 'ECONNREFUSED', address: '127.0.0.1', port: ${port} }`;

/** Tests that follow a recipe in its file, with its imports. They see the real thing again, and try what its text claims. */
const following = {
  'An express app without its middleware': [
    `const server = app.listen(0, '127.0.0.1');
     t.after(() => server.close());
     await once(server, 'listening');
     assert.equal((await fetch('http://127.0.0.1:' + server.address().port + '/orders')).status, 401);`,
  ],
  'A fastify app without its hook': [`assert.equal((await buildApi().inject('/orders')).statusCode, 401);`],
  'A NestJS service': [
    `const module = await Test.createTestingModule({ providers: [Accounts, Signup] }).compile();
     await assert.rejects(module.get(Signup).register('ada'), /no database/);`,
    `const builder = Test.createTestingModule({ providers: [Accounts, Signup] });
     const module = await builder.overrideProvider(Accounts).useValue(mockDeep<Accounts>()).compile();
     await assert.rejects(module.get(Signup).register('ada'), /no mail server/);
     await module.close();`,
  ],
  'A module that imports server-only': [`await assert.rejects(import('server-only'), /Server Component/);`],
  'A React component': [
    `assert.throws(() => useStock('tea'), /no server/);
     patch(useStock).mock.returns(1);
     render(<Product item="tea" />);
     assert.ok(screen.getByText('Slow reviews'));`,
  ],
  'A database pool': [
    `import pg from 'pg';
     patch(pg.Pool.prototype, 'query').mock.resolves({ rows: ['any pool'] });
     assert.equal(await findCustomer(7), 'any pool');`,
    `await assert.rejects(findCustomer(7), ${refused});`,
  ],
  'A method of a shared instance': [
    `patch('./profile.js', 'Cache.prototype.read').mock.returns('fake');
     assert.deepEqual(readBoth(), ['fake', 'real']);`,
  ],
  'A transaction': [`await assert.rejects(clearStock(), ${refused});`],
  'A query chain': [
    `const Book = mockDeep();
     Book.find.mock.returns(mockChain(['Emma']));
     assert.deepEqual(await newest(Book), ['Emma']);`,
  ],
  'An AWS client': [
    `import { S3Client } from '@aws-sdk/client-s3';
     patch(S3Client.prototype, 'send').mock.resolves({ ETag: 'any client' });
     assert.equal(await upload('7.pdf', 'text'), 'any client');`,
    `await assert.rejects(upload('7.pdf', 'text'), ${refused});`,
  ],
  'A whole SDK client': [`await assert.rejects(summarise('text'), /Connection error/);`],
  'Files in memory, with memfs': [
    `import { existsSync } from 'node:fs';
     assert.deepEqual([existsSync('notes.js'), existsSync('/notes/today.txt.bak')], [true, false]);`,
  ],
  'Files through fs-extra': [
    `import { existsSync } from 'node:fs';
     assert.equal(existsSync('out'), false);
     await exportRows(['tea']);
     assert.equal(existsSync('out/rows.csv'), true);`,
  ],
  'An async generator': [`patch(pages); assert.equal(await countOrders(), 0);`],
  'A fixed date for one module': [
    `patch('./receipt.js', 'Date.now', () => 0);
     assert.deepEqual([stamp().at, stamp().year > 1970], [0, true]);`,
  ],
  'A CLI with commander': [
    `patch(process, 'argv', ['node', 'greet', 'Ada']);
     const log = patch('./greet.js', 'console.log');
     main();
     log.mock.assertCalledOnceWith('Hello, Ada');`,
  ],
};

function runAsJavaScript(source, count) {
  assertPasses(create({ 'example.js': source }), 'example.js', count, { env });
}

function runWithTypes(source, count) {
  const p = create({ 'example.ts': source });
  assertPasses(p, 'example.ts', count, { flags: ['--import', 'tsx', ...hook], env });
  const tsc = join(root, 'node_modules/typescript/bin/tsc');
  const checked = p.node([tsc, '--noEmit', '--strict', '--module', 'nodenext', '--types', 'node', 'example.ts']);
  assert.equal(checked.status, 0, checked.output);
}

/** As CommonJS, like a new Nest project. ts-node checks the types too. */
function runWithDecorators(source, count) {
  const p = create({ 'package.json': {}, 'tsconfig.json': { compilerOptions: withDecorators }, 'example.ts': source });
  for (const compiler of ['ts-node/register', '@swc-node/register'])
    assertPasses(p, 'example.ts', count, { flags: ['-r', compiler, '-r', 'mockhook/register'], env });
}

function runInVitest(source, count) {
  const p = create({
    'tsconfig.json': { compilerOptions: { jsx: 'react-jsx' } },
    'vitest.config.js': `import mockhook from 'mockhook/vitest-plugin';
      export default { plugins: [mockhook()], test: { environment: 'jsdom' } }`,
    'example.test.tsx': source.replace("from 'node:test'", "from 'vitest'"),
  });
  const { output, status } = p.node(['node_modules/vitest/vitest.mjs', 'run'], { env: { NO_COLOR: '1' } });
  assert.equal(status, 0, output);
  assert.match(output, new RegExp(`Tests +${count} passed`));
  assert.doesNotMatch(output, /Warning|MockhookNote/);
}

const runners = {
  'A NestJS service': runWithDecorators,
  'A React component': runInVitest,
  'Typing a patch in TypeScript': runWithTypes,
};

for (const { title, body } of examples) {
  test(title, () => {
    const bodies = [body, ...(following[title] ?? [])];
    (runners[title] ?? runAsJavaScript)(asTestFile(...bodies), bodies.length);
  });
}

test('each title that this file names is a recipe', () => {
  const titles = examples.map(({ title }) => title);
  for (const title of Object.keys({ ...following, ...runners })) assert.ok(titles.includes(title), title);
});
