import { dirname, join, resolve } from 'node:path';
import { remember } from '../../memo';
import { isRecord } from '../../options/expect';
import { foldersUpFrom } from './folders';
import { readOptionalText } from './text';

export interface Package {
  readonly folder: string;
  /** The content of its package.json. */
  readonly json: Readonly<Record<string, unknown>>;
}

/** The package.json files around the source files. Each is read once. */
export class Packages {
  private readonly inFolder = new Map<string, Package | null>();
  private readonly chains = new Map<string, Package[]>();

  /** The packages that contain a file, nearest first. In a monorepo, the last is the workspace's root. */
  around(file: string): readonly Package[] {
    const start = dirname(resolve(file));
    return remember(this.chains, start, () => foldersUpFrom(start).flatMap((folder) => this.at(folder) ?? []));
  }

  areTogether(file: string, other: string): boolean {
    return this.around(file)[0] === this.around(other)[0];
  }

  /** Finds a workspace package among those seen so far, so that its imports resolve without an install. */
  named(name: string): Package | undefined {
    return [...this.inFolder.values()].find((found) => found?.json.name === name) ?? undefined;
  }

  at(folder: string): Package | undefined {
    const read = (): Package | null => {
      try {
        const json: unknown = JSON.parse(readOptionalText(join(folder, 'package.json')) ?? 'null');
        return isRecord(json) ? { folder, json } : null;
      } catch {
        return null;
      }
    };
    return remember(this.inFolder, folder, read) ?? undefined;
  }
}
