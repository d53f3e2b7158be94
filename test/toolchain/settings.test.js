import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { withLinks } from '../support/platforms.js';
import { attempting, hook, project, root } from '../support/project.js';

const inner = `const inner = 'real'; export const get = () => inner`;
const manifest = (mockhook) => ({ type: 'module', mockhook });
/** A script that prints, for each specifier, what a patch of the inner name gives. */
const probing = (...specifiers) => `import { patch } from 'mockhook';
  for (const specifier of ${JSON.stringify(specifiers)}) {
    const { get } = await import(specifier);
    try { patch(specifier, 'inner', 'fake'); console.log(get()) } catch (e) { console.log(e.code.slice(13)) }
  }`;
const lines = (output) => output.trim().split('\n');
const packageFiles = (folder) => ({
  [`${folder}/package.json`]: { type: 'module', main: 'lib/a.js' },
  [`${folder}/lib/a.js`]: inner,
});

for (const [include, expected] of [
  [['dep'], ['fake', 'NOT_PATCHABLE', 'NOT_PATCHABLE']],
  [['@scope/*'], ['NOT_PATCHABLE', 'NOT_PATCHABLE', 'fake']],
  [
    ['node_modules/dep-two/lib/**', '@scope/dep'],
    ['NOT_PATCHABLE', 'fake', 'fake'],
  ],
]) {
  test(`include: ${include}`, () => {
    const names = ['dep', 'dep-two', '@scope/dep'];
    const files = Object.assign({}, ...names.map((name) => packageFiles(`node_modules/${name}`)));
    assert.deepEqual(
      lines(project({ ...files, 'package.json': manifest({ include }), 'main.js': probing(...names) }).run()),
      expected,
    );
  });
}

test('exclude takes files, folders and globs, and a comment does the same', () => {
  const names = ['./a.js', './gen/deep/a.js', './x/a.min.js', './généré/a.js', './marked.js', './generous.js'];
  const p = project({
    ...Object.fromEntries(names.map((name) => [name, inner])),
    './marked.js': `#!/usr/bin/env node\r\n// mockhook-ignore\r\n${inner}`,
    'package.json': manifest({ exclude: ['./a.js', 'gen', '**/*.min.js', 'généré/**'] }),
    'main.js': probing(...names),
  });
  assert.deepEqual(lines(p.run()), [...Array(5).fill('NOT_PATCHABLE'), 'fake']);
});

for (const [form, exclude] of Object.entries({
  backslashes: () => ['.\\src\\gen\\**\\a.js'],
  'a leading slash': () => ['/src/gen/deep/a.js'],
  'an absolute path': (p) => [p.path('src/gen/deep/a.js')],
  'a negation': () => ['src', '!src/gen/deep/b.js', '!**/c.js'],
  'a negation that a later entry overrules': () => ['src', '!src/gen', '!src/c.js', '**/a.js'],
})) {
  test(`exclude takes ${form}`, () => {
    const names = ['./src/gen/deep/a.js', './src/gen/deep/b.js', './src/c.js'];
    const p = project({ ...Object.fromEntries(names.map((name) => [name, inner])), 'main.js': probing(...names) });
    p.write('package.json', manifest({ exclude: exclude(p) }));
    assert.deepEqual(lines(p.run()), ['NOT_PATCHABLE', 'fake', 'fake']);
  });
}

test('the ignore comment counts anywhere above the first statement, also under a compiler that drops it', () => {
  const files = {
    './a.js': `/*\n * MIT licence\n */\n// Copyright\n'use strict';\n\n// mockhook-ignore\n${inner}`,
    './b.js': `/* mockhook-ignore */ ${inner}`,
    './c.ts': `// Copyright\n// mockhook-ignore\n${inner}`,
    './d.js': `// No mockhook-ignore here\n${inner}; const text = \`\n// mockhook-ignore\``,
  };
  const p = project({ ...files, 'main.js': probing(...Object.keys(files)) }, { packages: ['tsx'] });
  assert.deepEqual(lines(p.node(['--import', 'tsx', ...hook, 'main.js']).output), [
    ...Array(3).fill('NOT_PATCHABLE'),
    'fake',
  ]);
});

test('a misspelt key in package.json is named', () => {
  const p = project({ 'package.json': { type: 'module', mockHook: { exclude: ['a'] } }, 'main.js': '' });
  assert.match(p.run(), /the key "mockHook" must be spelt "mockhook"/);
});

test("a monorepo: workspace links, pnpm's store, and each package's own settings", withLinks, () => {
  const p = project({
    'package.json': manifest({ globals: ['Math'] }),
    ...packageFiles('packages/lib'),
    ...packageFiles('node_modules/.pnpm/dep@1.0.0/node_modules/dep'),
    'packages/app/package.json': manifest({ include: ['dep'], exclude: ['legacy.js'] }),
    'packages/app/legacy.js': inner,
    'packages/app/main.js': probing('lib', 'dep', './legacy.js'),
    'packages/app/dice.js': `import { patch } from 'mockhook'; patch(import.meta.url, 'Math.random', () => 4); console.log(Math.random())`,
  });
  p.link('packages/app/node_modules/lib', p.path('packages/lib'));
  p.link('packages/app/node_modules/dep', p.path('node_modules/.pnpm/dep@1.0.0/node_modules/dep'));
  const expected = ['fake', 'fake', 'NOT_PATCHABLE'];
  assert.deepEqual(lines(p.run('packages/app/main.js')), expected);
  assert.deepEqual(lines(p.run('main.js', { cwd: p.path('packages/app') })), expected);
  assert.equal(p.run('packages/app/dice.js'), '4\n');
});

test('paths with spaces, accents and signs, also through a link', withLinks, () => {
  const p = project(
    {
      'ça va/a #1%.js': inner,
      'main.js': `import { patch } from 'mockhook'; import { get } from './ça va/a %231%25.js';
        patch(process.cwd() + '/link/a #1%.js', 'inner', 'fake'); console.log(get())`,
    },
    { folder: 'my prøject (1) ' },
  );
  p.link('link', p.path('ça va'));
  assert.equal(p.run(), 'fake\n');
});

test('two installed copies share their patches and their mocks', () => {
  const p = project({
    'a.js': inner,
    'sub/other.js': `import 'mockhook/register'; export * from 'mockhook'; export const url = import.meta.resolve('mockhook')`,
    'main.js': `import * as one from 'mockhook'; import * as two from './sub/other.js'; import { get } from './a.js';
      two.patch('./a.js', 'inner', 'two'); const [f, g] = [one.mockFn(), two.mockFn()]; f(); g(); one.assertOrder(f, g);
      console.log(get(), two.url.includes('/sub/')); one.restoreAll(); console.log(get())`,
  });
  p.installCopy({ at: 'sub/node_modules/mockhook', hasDependencies: false });
  assert.equal(p.run(), 'two true\nreal\n');
});

test('two installed versions fail with a message that names both, whichever loads first', () => {
  const { version } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  const p = project({
    'sub/other.js': `import 'mockhook'`,
    'ours-first.js': `import 'mockhook'; await import('./sub/other.js')`,
    'theirs-first.js': `import './sub/other.js'; await import('mockhook')`,
    // All that the first release does with a registry before it uses it.
    'first-release.js': `const key = Symbol.for('mockhook'); (globalThis[key] ??= {}).api ??= {}; await import('mockhook')`,
  });
  p.installCopy({ at: 'sub/node_modules/mockhook', hasDependencies: false });
  for (const bundle of ['index.js', 'api.cjs'].map((name) => `sub/node_modules/mockhook/dist/${name}`))
    p.write(bundle, p.read(bundle).replaceAll(version, '9.9.9'));
  for (const [args, other] of [
    [['ours-first.js'], '9.9.9'],
    [['theirs-first.js'], '9.9.9'],
    [['first-release.js'], '0.1.0'],
    [[...hook, 'first-release.js'], '0.1.0'],
  ]) {
    const message = /MockhookError: Two versions of mockhook.*/.exec(p.node(args).stderr)?.[0] ?? '';
    assert.ok(message.includes(version) && message.includes(other), `${args}: ${message}`);
  }
});

for (const [settings, message] of [
  [
    { includes: [] },
    '"mockhook.includes" is not a setting. The settings are "include", "exclude", "stubsIn", "globals", "strict" and "reportUnused".',
  ],
  [{ exclude: 'dist' }, '"mockhook.exclude" must be an array of globs, not "dist".'],
  [{ include: [1] }, '"mockhook.include" must be an array of package names or globs, not [1].'],
  [
    { globals: ['a); evil('] },
    '"mockhook.globals" holds "a); evil(", which is not the name of a global that can be patched.',
  ],
  [{ strict: 'yes' }, '"mockhook.strict" must be true or false, not "yes".'],
  [{ exclude: ['!src'] }, '"mockhook.exclude" starts with "!src". A negation takes files out of the entries before it'],
  [true, '"mockhook" must be an object, not true.'],
]) {
  test(`the setting ${JSON.stringify(settings)} is named`, () => {
    const p = project({ 'package.json': manifest(settings), 'main.js': `console.log('ran')` });
    const { stdout, stderr } = p.node([...hook, 'main.js']);
    assert.ok(stderr.includes(`In ${p.path('package.json')}, ${message}`), stderr);
    assert.deepEqual([stdout, /code: 'ERR_MOCKHOOK_INVALID'/.test(stderr)], ['', true]);
  });
}

for (const [form, save] of Object.entries({
  'a byte-order mark': (text) => `\uFEFF${text}`,
  CRLF: (text) => text.replaceAll('\n', '\r\n'),
  'no final newline': (text) => text.trimEnd(),
})) {
  test(`files with ${form} give the same result`, () => {
    const files = {
      'package.json': `${JSON.stringify(manifest({ globals: ['Math'] }), null, 2)}\n`,
      'ignored.js': `// mockhook-ignore\n${inner}\n`,
      'a.js': `// 日本語 😀\nimport os from 'node:os';\nexport const größe = os.EOL;\nexport const roll = () => Math.random() + größe; // end\n`,
      'main.js': `${attempting} import { roll } from './a.js'; import './ignored.js';
        patch('./a.js', 'Math.random', () => 4); patch('./a.js', 'größe', '😀'); console.log(roll(), explain('node:os', 'EOL'));
        attempt(() => patch('./ignored.js', 'inner', 1))\n`,
    };
    const clean = project(files).run();
    assert.match(clean, /^4😀 .*a\.js:3.*mockhook-ignore/s);
    const saved = project(Object.fromEntries(Object.entries(files).map(([name, text]) => [name, save(text)])));
    for (const _ of ['cold', 'warm']) assert.equal(saved.run(), clean);
  });
}

test('MOCKHOOK_DEBUG says what was rewritten or skipped, and why', () => {
  const p = project({
    ...packageFiles('node_modules/dep'),
    'old.cjs': '// mockhook-ignore',
    'main.js': `await import('dep'); await import('./old.cjs')`,
  });
  const log = () => lines(p.run('main.js', { env: { MOCKHOOK_DEBUG: '1' } }).replaceAll(`${p.url('')}/`, ''));
  const skips = [
    'mockhook: skipped node_modules/dep/lib/a.js: it is in a package under node_modules',
    'mockhook: skipped old.cjs: it is excluded by its // mockhook-ignore comment',
  ];
  assert.deepEqual(log(), ['mockhook: rewrote main.js', ...skips]);
  assert.deepEqual(log(), ['mockhook: rewrote main.js (from the cache)', ...skips]);
});
