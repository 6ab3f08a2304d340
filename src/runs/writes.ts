import type { Redis } from "ioredis";
import { type Lock, LockLost } from "../domain/lock.js";
import type { RunRecord } from "../domain/run.js";
import { DAY_MS, keys } from "./keys.js";
import { indexesOf, repositoryNameOf } from "./listing.js";
import { summaryOf } from "./summary.js";
import { tallyWrites } from "./tally.js";

/** Longer than GitHub offers a delivery again. */
const CAUSE_MS = 8 * DAY_MS;

/** Runs ARGV from `at` on as commands, each led by its length. */
const RUN_COMMANDS = `
  local function runCommands(at)
    while at <= #ARGV do
      local length = tonumber(ARGV[at])
      redis.call(unpack(ARGV, at + 1, at + length))
      at = at + length + 1
    end
  end`;

/*
 * A run's place is one after its repository's last, or after the head of the whole line when that is later. So
 * repositories take turns, and one that has work alone still fills every worker.
 */
const CREATE = `${RUN_COMMANDS}
  local cause, active, line, ownLine = unpack(KEYS)
  local earlier = redis.call('GET', cause)
  if earlier then return earlier end
  local busy = redis.call('GET', active)
  if busy then return 'busy:' .. busy end
  local head = tonumber(redis.call('ZRANGE', line, 0, 0, 'WITHSCORES')[2] or 0)
  local last = tonumber(redis.call('ZRANGE', ownLine, -1, -1, 'WITHSCORES')[2] or 0)
  local place = math.max(head, last) + 1
  redis.call('SET', cause, ARGV[1], 'PX', ${CAUSE_MS})
  redis.call('SET', active, ARGV[1])
  redis.call('ZADD', line, place, ARGV[1])
  redis.call('ZADD', ownLine, place, ARGV[1])
  runCommands(2)
  return ARGV[1]`;

const WRITE = `${RUN_COMMANDS}
  if KEYS[2] and redis.call('GET', KEYS[2]) ~= ARGV[2] then return 'lost' end
  local revision = redis.call('HGET', KEYS[1], 'revision')
  if not revision or (ARGV[1] ~= '' and revision ~= ARGV[1]) then return 'stale' end
  runCommands(3)
  return 'written'`;

const flatten = (commands: string[][]) => commands.flatMap((command) => [String(command.length), ...command]);

/** Everything that follows from a record's change. One script applies it all, so a crash leaves no half of it. */
export function recordWrites(before: RunRecord | undefined, after: RunRecord): string[][] {
  const { id, repository, issue } = after;
  const [old, summary] = [before && summaryOf(before), summaryOf(after)];
  const [had, has] = [old ? indexesOf(old) : [], indexesOf(summary)];
  const writes = [
    ["HSET", keys.run(id), "record", JSON.stringify(after), "summary", JSON.stringify(summary)],
    ["HINCRBY", keys.run(id), "revision", "1"],
    ["SADD", keys.repositories, repositoryNameOf(summary)],
    ...had.filter((key) => !has.includes(key)).map((key) => ["ZREM", key, id]),
    ...has.filter((key) => !had.includes(key)).map((key) => ["ZADD", key, "0", id]),
    ...tallyWrites(old, summary),
  ];
  if (after.cancelReason !== null) writes.push(["HSET", keys.run(id), "cancelled", "1"]);
  if (after.state === "done" && before?.state !== "done") {
    writes.push(
      ["DEL", keys.active(repository.id, issue.number)],
      ["ZREM", keys.line("all"), id],
      ["ZREM", keys.line(repository.id), id],
      ["HDEL", keys.run(id), "checkpoint"],
    );
  }
  return writes;
}

/** Stores a new run, unless `cause` already made one or the issue has one unfinished. Names the run that stands. */
export async function create(redis: Redis, run: RunRecord, cause: string): Promise<{ id: string; busy: boolean }> {
  const names = [
    keys.cause(`${run.repository.id}:${run.issue.number}:${cause}`),
    keys.active(run.repository.id, run.issue.number),
    keys.line("all"),
    keys.line(run.repository.id),
  ];
  const answer = String(await redis.eval(CREATE, 4, ...names, run.id, ...flatten(recordWrites(undefined, run))));
  return { id: answer.replace(/^busy:/, ""), busy: answer.startsWith("busy:") };
}

/** Applies the commands as one, provided that the run exists, at `revision` if given, and that `lock` is still held. */
export async function write(
  redis: Redis,
  id: string,
  commands: string[][],
  { revision = "", lock }: { revision?: string; lock?: Lock | undefined },
): Promise<boolean> {
  const names = lock ? [keys.run(id), lock.key] : [keys.run(id)];
  const answer = await redis.eval(WRITE, names.length, ...names, revision, lock?.token ?? "", ...flatten(commands));
  if (answer === "lost") throw new LockLost();
  return answer === "written";
}
