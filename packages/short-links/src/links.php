<?php
declare(strict_types=1);

// Lower case only, since MySQL compares text without regard to case and the others do not.
const NAME_PATTERN = '/^[a-z0-9][a-z0-9-]{0,39}$/D';
const MAX_URL_BYTES = 2000;
const PAGE_SIZE = 50;

function randomName(): string
{
    $unmistakable = 'abcdefghjkmnpqrstuvwxyz23456789';
    return implode(array_map(fn () => $unmistakable[random_int(0, strlen($unmistakable) - 1)], range(1, 7)));
}

/** Gives the reason if the link is refused. */
function addLink(PDO $db, string $name, string $url): ?string
{
    if (strlen($url) > MAX_URL_BYTES) {
        return 'The address is longer than ' . MAX_URL_BYTES . ' characters.';
    }
    // It goes into a Location header, which takes ASCII alone.
    $url = preg_replace_callback('/[\x80-\xff]/', fn ($byte) => rawurlencode($byte[0]), $url);
    if (!preg_match('~^https?://[^/?#\x00-\x20\x7f][!-\~]*$~iD', $url)) {
        return 'The address must start with https:// or http://, and have no spaces.';
    }
    if (!preg_match(NAME_PATTERN, $name)) {
        return 'A short name has up to 40 letters, digits and hyphens, and does not start with a hyphen.';
    }
    try {
        query($db, 'INSERT INTO links (name, url, visits, created) VALUES (?, ?, 0, ?)', $name, $url, time());
    } catch (PDOException $error) {
        $isDuplicate = str_starts_with((string) $error->getCode(), '23');
        return $isDuplicate ? "The name “{$name}” is taken." : throw $error;
    }
    return null;
}

/** Counts a visit, and gives the address. */
function followLink(PDO $db, string $name): ?string
{
    $url = preg_match(NAME_PATTERN, $name) ? query($db, 'SELECT url FROM links WHERE name = ?', $name)->fetchColumn() : false;
    if ($url === false) {
        return null;
    }
    query($db, 'UPDATE links SET visits = visits + 1 WHERE name = ?', $name);
    return $url;
}

function deleteLink(PDO $db, string $name): void
{
    if (preg_match(NAME_PATTERN, $name)) {
        query($db, 'DELETE FROM links WHERE name = ?', $name);
    }
}

/** One page of links, newest first. A page past the end is the last one. */
function listLinks(PDO $db, int $page): array
{
    $pages = max(1, (int) ceil(query($db, 'SELECT COUNT(*) FROM links')->fetchColumn() / PAGE_SIZE));
    $page = min(max($page, 1), $pages);
    $sql = 'SELECT name, url, visits FROM links ORDER BY created DESC, name LIMIT ? OFFSET ?';
    $links = query($db, $sql, PAGE_SIZE, ($page - 1) * PAGE_SIZE)->fetchAll();
    return ['links' => $links, 'page' => $page, 'pages' => $pages];
}
