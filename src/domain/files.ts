/** The files of one git tree, read without checking it out. */
export interface RepoFiles {
  readonly paths: readonly string[];
  has(path: string): boolean;
  /** Undefined for a missing file. */
  read(path: string): Promise<Buffer | undefined>;
}

/** A file mode as git writes it (100644, 100755, 120000 or 160000) and the object that it names. */
export interface TreeEntry {
  mode: string;
  oid: string;
}

/** A rename is one removal and one addition. */
export interface FileChange {
  path: string;
  before: TreeEntry | undefined;
  after: TreeEntry | undefined;
}
