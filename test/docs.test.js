import assert from 'node:assert/strict';
import { cpSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import * as mockhook from 'mockhook';
import { imitations } from './support/imitations.js';
import { hook, project, root } from './support/project.js';

const read = (path) => readFileSync(join(root, path), 'utf8');
const codeBlocks = (text) => [...text.matchAll(/^```[jt]s\n(.*?)^```/gms)].map((found) => found[1]);
const fileNameOf = (block) => /^\/\/ (\S+\.[jt]s)\n/.exec(block)?.[1];

function assertPasses(p, file, count, flags = []) {
  const { output } = p.node([...flags, ...hook, '--test-reporter=tap', file]);
  assert.match(output, new RegExp(`# pass ${count}\n# fail 0`));
  // Node 20 calls its own fake timers experimental.
  assert.doesNotMatch(output.replace(/ExperimentalWarning: The MockTimers API/, ''), /Warning/);
}

const asTestFile = (body) =>
  `import assert from 'node:assert/strict'; import { test } from 'node:test'; import { ${Object.keys(mockhook)} } from 'mockhook';
   ${body.match(/^import .*/gm)?.join('\n') ?? ''}\ntest('example', async (t) => {\n${body.replace(/^import .*/gm, '')}});`;

function assertTypeChecks(p, file) {
  const tsc = join(root, 'node_modules/typescript/bin/tsc');
  const { status, output } = p.node([tsc, '--noEmit', '--strict', '--module', 'nodenext', '--types', 'node', file]);
  assert.equal(status, 0, output);
}

/** A block that starts with a file's name is that file. Each section has one other block: the body of a test. */
function testExamples(page, heading) {
  const text = read(page);
  const sources = codeBlocks(text).filter(fileNameOf);
  const files = Object.fromEntries(sources.map((block) => [fileNameOf(block), block]));
  const p = project({ ...imitations, ...files }, { packages: ['tsx', '@types'] });

  for (const section of text.split(heading).slice(1)) {
    test(`${page}: ${section.split('\n')[0]}`, () => {
      const [body, ...others] = codeBlocks(section).filter((block) => !fileNameOf(block));
      assert.deepEqual([/assert/.test(body), others], [true, []]);
      const isTypeScript = section.includes('```ts');
      const file = isTypeScript ? 'example.ts' : 'example.js';
      p.write(file, asTestFile(body));
      assertPasses(p, file, 1, isTypeScript ? ['--import', 'tsx'] : []);
      if (isTypeScript) assertTypeChecks(p, file);
    });
  }
}

testExamples('docs/recipes.md', /^## /m);
testExamples('docs/applications.md', /^## /m);
testExamples('docs/migrating.md', /^### /m);

test("the README's example and the shop's own tests pass", () => {
  const p = project({ 'test/readme.js': codeBlocks(read('README.md')).find((block) => block.includes('node:test')) });
  cpSync(join(root, 'fixtures/shop'), p.dir, { recursive: true });
  assertPasses(p, 'test/readme.js', 1);
  assertPasses(p, 'test/checkout.test.js', 4);
});

test('the CommonJS TypeScript example passes', () => {
  const p = project({}, { packages: ['tsx'] });
  cpSync(join(root, 'fixtures/billing'), p.dir, { recursive: true });
  assertPasses(p, 'test/invoice.test.ts', 3, ['--import', 'tsx']);
});

test('every link between pages leads to a page, and to a heading on it', () => {
  const pages = ['README.md', 'CONTRIBUTING.md', ...readdirSync(join(root, 'docs')).map((name) => `docs/${name}`)];
  const anchors = (page) =>
    read(page)
      .match(/^#+ .*/gm)
      .map((line) =>
        line
          .toLowerCase()
          .replace(/^#+ |[^\w -]/g, '')
          .replaceAll(' ', '-'),
      );
  for (const page of pages) {
    for (const [link, file, anchor] of read(page).matchAll(/\]\(([^)#]*)(?:#([^)]*))?\)/g)) {
      const target = file ? join(dirname(page), file) : page;
      assert.ok(existsSync(join(root, target)) && (!anchor || anchors(target).includes(anchor)), `${page}: ${link}`);
    }
  }
});
