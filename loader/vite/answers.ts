// Tells workers where a specifier leads. They ask synchronously, which vitest's own channel cannot do, by leaving a file.

import { builtin } from '../../runtime/builtins/shield.js';
import { existsSync, join, readText, rmSync, writeFileSync } from '../platform/files.js';
import type { Resolver, VitestContext } from './types.js';

const { mkdtempSync, renameSync, watch } = builtin('node:fs');

/** Vite's id, or null if there is no such module. */
export async function resolveQuietly(
  resolver: Resolver | undefined,
  specifier: string,
  importer: string,
): Promise<string | null> {
  try {
    return (await resolver?.resolveId(specifier, importer))?.id ?? null;
  } catch {
    return null;
  }
}

/** Gives the folder for the questions, which only this user can write to. */
export function answerQuestions({ vitest, project }: VitestContext): string {
  const folder = mkdtempSync(join(builtin('node:os').tmpdir(), 'mockhook-'));
  const watcher = watch(folder, async (_, name) => {
    const path = join(folder, name?.replace(/\.question$/, '') ?? '');
    const question = name?.endsWith('.question') && readText(`${path}.question`);
    if (!question) return;
    rmSync(`${path}.question`);
    const [specifier, importer, environment] = JSON.parse(question);
    const id = await resolveQuietly(project.vite.environments[environment]?.pluginContainer, specifier, importer);
    if (!existsSync(folder)) return;
    writeFileSync(path, JSON.stringify(id));
    renameSync(path, `${path}.answer`);
  });
  watcher.unref();
  vitest.onClose(() => {
    watcher.close();
    rmSync(folder, { recursive: true, force: true });
  });
  return folder;
}
