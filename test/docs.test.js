import assert from 'node:assert/strict';
import { cpSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import * as mockhook from 'mockhook';
import { hook, project, root } from './support/project.js';

const read = (path) => readFileSync(join(root, path), 'utf8');
const codeBlocks = (text) => [...text.matchAll(/^```js\n(.*?)^```/gms)].map((found) => found[1]);
const fileNameOf = (block) => /^\/\/ (\S+\.js)\n/.exec(block)?.[1];

function assertPasses(p, file, count, flags = []) {
  const { output } = p.node([...flags, ...hook, '--test-reporter=tap', file]);
  assert.match(output, new RegExp(`# pass ${count}\n# fail 0`));
  assert.doesNotMatch(output, /Warning/);
}

const recipes = read('docs/recipes.md');
const sources = codeBlocks(recipes).filter(fileNameOf);
const cookbook = project(Object.fromEntries(sources.map((block) => [fileNameOf(block), block])));

for (const section of recipes.split(/^## /m).slice(1)) {
  test(`recipe: ${section.split('\n')[0]}`, () => {
    const [body, ...others] = codeBlocks(section).filter((block) => !fileNameOf(block));
    assert.deepEqual([/assert/.test(body), others], [true, []]);
    cookbook.write(
      'recipe.js',
      `import assert from 'node:assert/strict'; import { test } from 'node:test'; import { ${Object.keys(mockhook)} } from 'mockhook';
       ${body.match(/^import .*/gm)?.join('\n') ?? ''}\ntest('recipe', async () => {\n${body.replace(/^import .*/gm, '')}});`,
    );
    assertPasses(cookbook, 'recipe.js', 1);
  });
}

test("the README's example and the shop's own tests pass", () => {
  const p = project({ 'test/readme.js': codeBlocks(read('README.md'))[0] });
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
