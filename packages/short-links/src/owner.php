<?php
// The one account: its password, its sessions, and the limit on guessing.
declare(strict_types=1);

const SESSION_SECONDS = 8 * 3600;
const ATTEMPTS_A_MINUTE = 5;

/** bcrypt reads only 72 bytes and refuses a zero byte, so it gets a digest. */
function digest(string $text): string
{
    return hash('sha256', $text);
}

function setPassword(PDO $db, string $password): void
{
    $db->beginTransaction();
    query($db, 'DELETE FROM owner');
    query($db, 'DELETE FROM sessions');
    query($db, 'INSERT INTO owner (password_hash) VALUES (?)', password_hash(digest($password), PASSWORD_DEFAULT));
    $db->commit();
}

/** Whoever has one IPv6 address has its whole /64. */
function clientOf(string $address): string
{
    $bytes = (string) inet_pton($address);
    return bin2hex(str_contains($address, '.') ? $bytes : substr($bytes, 0, 8));
}

/** The attempt is stored before it is counted, so that guesses sent together cannot all pass. */
function mayAttempt(PDO $db, string $address): bool
{
    $client = clientOf($address);
    query($db, 'DELETE FROM attempts WHERE made < ?', time() - 60);
    query($db, 'INSERT INTO attempts (client, made) VALUES (?, ?)', $client, time());
    return query($db, 'SELECT COUNT(*) FROM attempts WHERE client = ?', $client)->fetchColumn() <= ATTEMPTS_A_MINUTE;
}

/** Gives a new session's token if the password is right. */
function signIn(PDO $db, string $password): ?string
{
    if (!password_verify(digest($password), (string) query($db, 'SELECT password_hash FROM owner')->fetchColumn())) {
        return null;
    }
    $token = bin2hex(random_bytes(32));
    query($db, 'DELETE FROM sessions WHERE expires < ?', time());
    query($db, 'INSERT INTO sessions (token_hash, expires) VALUES (?, ?)', digest($token), time() + SESSION_SECONDS);
    return $token;
}

function isSignedIn(PDO $db, string $token): bool
{
    $sql = 'SELECT COUNT(*) FROM sessions WHERE token_hash = ? AND expires >= ?';
    return query($db, $sql, digest($token), time())->fetchColumn() > 0;
}

function signOut(PDO $db, string $token): void
{
    query($db, 'DELETE FROM sessions WHERE token_hash = ?', digest($token));
}

/** What a form must send back, and another site cannot know. */
function formToken(string $token): string
{
    return hash_hmac('sha256', 'form', $token);
}
