// The Lua of a RedisStore. Every script has the same keys, and its first two arguments are alike.
//   index      hash: an entry's id -> "BYTES SEALED-KEY", and "bytes" -> their sum
//   ends       sorted set: ids by when they expire
//   computing  hash: id -> a token for its computation, which any write to the entry withdraws

const COMMON = `
local index, ends, computing = KEYS[1], KEYS[2], KEYS[3]
local entries, id = ARGV[1], ARGV[2]`;

const DROP = `
local function drop(each)
  local bytes = string.match(redis.call('HGET', index, each) or '', '^%d+')
  redis.call('DEL', entries .. each)
  redis.call('ZREM', ends, each)
  redis.call('HDEL', index, each)
  if bytes then redis.call('HINCRBY', index, 'bytes', '-' .. bytes) end
end`;

const NOW = `
local time = redis.call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)`;

const EXPIRE_WITH_LAST_ENTRY = `
local last = string.format('%.0f', redis.call('ZRANGE', ends, -1, -1, 'WITHSCORES')[2] or now)
redis.call('PEXPIREAT', index, last)
redis.call('PEXPIREAT', ends, last)`;

/** Gives the entry, which then has its whole time again. */
export const RENEW = `${COMMON}
local text = redis.call('GETEX', entries .. id, 'PX', ARGV[3])
if not text then return false end${NOW}
redis.call('ZADD', ends, 'XX', string.format('%.0f', now + ARGV[3]), id)${EXPIRE_WITH_LAST_ENTRY}
return text`;

/**
 * Writes, or with no text deletes. Gives 0 if the condition does not hold. That is none, "token" for a computation's, or
 * "text" for what was read: no two seals are alike, so that is proof that nobody wrote meanwhile.
 */
export const WRITE = `${COMMON}${DROP}${NOW}
local text, name, ms, room, condition, expected = ARGV[3], ARGV[4], tonumber(ARGV[5]), tonumber(ARGV[6]), ARGV[7], ARGV[8]
if condition == 'token' and redis.call('HGET', computing, id) ~= expected then return 0 end
if condition == 'text' then
  if (redis.call('GET', entries .. id) or '') ~= expected then return 0 end
  local left = redis.call('PTTL', entries .. id)
  if left >= 0 then ms = math.max(left, 1) end
end
-- A full Redis refuses only a script's first write, so for an entry that grows, that has to be one which takes memory.
if #text > redis.call('STRLEN', entries .. id) then redis.call('HINCRBY', index, 'bytes', 0) end
redis.call('HDEL', computing, id)
drop(id)
for _, each in ipairs(redis.call('ZRANGEBYSCORE', ends, '-inf', now - 1, 'LIMIT', 0, 100)) do drop(each) end
local bytes = #text + #name + 400
if text ~= '' and bytes <= room then
  while tonumber(redis.call('HGET', index, 'bytes') or 0) + bytes > room do
    local soonest = redis.call('ZRANGE', ends, 0, 0)[1]
    if soonest then drop(soonest) else redis.call('DEL', index) end
  end
  redis.call('SET', entries .. id, text, 'PX', string.format('%.0f', ms))
  redis.call('ZADD', ends, string.format('%.0f', now + ms), id)
  redis.call('HSET', index, id, bytes .. ' ' .. name)
  redis.call('HINCRBY', index, 'bytes', bytes)
end${EXPIRE_WITH_LAST_ENTRY}
return 1`;

/** Takes any number of ids. */
export const DELETE = `${COMMON}${DROP}
for at = 2, #ARGV do
  redis.call('HDEL', computing, ARGV[at])
  drop(ARGV[at])
end`;

/** Gives the token of the entry's computation, which is the offered one if none is under way. */
export const BEGIN = `${COMMON}
redis.call('HSETNX', computing, id, ARGV[3])
redis.call('EXPIRE', computing, 86400)
return redis.call('HGET', computing, id)`;

export const ABANDON = `${COMMON}
if redis.call('HGET', computing, id) == ARGV[3] then redis.call('HDEL', computing, id) end`;
