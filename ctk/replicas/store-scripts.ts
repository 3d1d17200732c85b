// The Lua of a RedisStore. Every script has the same keys, and its first two arguments are alike.
//   index      hash: an entry's id -> "BYTES SEALED-KEY", and "bytes" -> their sum
//   ends       sorted set: ids by when they expire
//   computing  hash: id -> a token for its computation, which any write to the entry withdraws

const COMMON = `
local index, ends, computing = KEYS[1], KEYS[2], KEYS[3]
local entries, id = ARGV[1], ARGV[2]
local function drop(each)
  local bytes = string.match(redis.call('HGET', index, each) or '', '^%d+')
  redis.call('DEL', entries .. each)
  redis.call('ZREM', ends, each)
  redis.call('HDEL', index, each)
  if bytes then redis.call('HINCRBY', index, 'bytes', '-' .. bytes) end
end`;

/** Gives 0 if the condition does not hold. It is none, "token" for a computation's, or "text" for what was read. */
export const WRITE = `${COMMON}
local text, name, ms, room, condition, expected = ARGV[3], ARGV[4], tonumber(ARGV[5]), tonumber(ARGV[6]), ARGV[7], ARGV[8]
if condition == 'token' and redis.call('HGET', computing, id) ~= expected then return 0 end
if condition == 'text' then
  if (redis.call('GET', entries .. id) or '') ~= expected then return 0 end
  local left = redis.call('PTTL', entries .. id)
  if left >= 0 then ms = math.max(left, 1) end
end
-- A full Redis refuses only a script's first write, so that has to be one which takes memory.
redis.call('HINCRBY', index, 'bytes', 0)
redis.call('HDEL', computing, id)
drop(id)
local time = redis.call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)
for _, each in ipairs(redis.call('ZRANGEBYSCORE', ends, '-inf', now - 1, 'LIMIT', 0, 100)) do drop(each) end
local bytes = #text + #name + 400
if bytes <= room then
  while tonumber(redis.call('HGET', index, 'bytes') or 0) + bytes > room do
    local soonest = redis.call('ZRANGE', ends, 0, 0)[1]
    if soonest then drop(soonest) else redis.call('DEL', index) end
  end
  redis.call('SET', entries .. id, text, 'PX', string.format('%.0f', ms))
  redis.call('ZADD', ends, string.format('%.0f', now + ms), id)
  redis.call('HSET', index, id, bytes .. ' ' .. name)
  redis.call('HINCRBY', index, 'bytes', bytes)
end
local last = string.format('%.0f', redis.call('ZRANGE', ends, -1, -1, 'WITHSCORES')[2] or now)
redis.call('PEXPIREAT', index, last)
redis.call('PEXPIREAT', ends, last)
return 1`;

/** Takes any number of ids. */
export const DELETE = `${COMMON}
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
