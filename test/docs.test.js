import assert from 'node:assert/strict';
import { cpSync, existsSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { assertPasses, asTestFile, codeBlocks, examplesOf, read } from './support/doc-examples.js';
import { hook, project, root } from './support/project.js';

function testExamples(page, heading) {
  const { files, examples } = examplesOf(page, heading);
  const p = project(files);
  for (const { title, body } of examples) {
    test(`${page}: ${title}`, () => {
      p.write('example.js', asTestFile(body));
      assertPasses(p, 'example.js', 1);
    });
  }
}

// docs/applications.md needs real packages, so runners/recipes.test.js runs it.
testExamples('docs/recipes.md', /^## /m);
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
  assertPasses(p, 'test/invoice.test.ts', 3, { flags: ['--import', 'tsx', ...hook] });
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
