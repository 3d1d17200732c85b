<?php
// The connection and the tables. Every statement in the application runs unchanged on all three engines.
declare(strict_types=1);

const FORMAT_VERSION = 1;

/** Opens the database that the installer described in settings.json. */
function connect(): PDO
{
    $settings = json_decode(file_get_contents(__DIR__ . '/../settings.json'), true, flags: JSON_THROW_ON_ERROR);
    if ($settings['version'] !== FORMAT_VERSION) {
        throw new RuntimeException("settings.json has version {$settings['version']}, and only version 1 is known.");
    }
    return new PDO($settings['dsn'], $settings['user'] ?? null, $settings['password'] ?? null, [
        PDO::ATTR_ERRMODE => PDO::ERRMODE_EXCEPTION,
        PDO::ATTR_DEFAULT_FETCH_MODE => PDO::FETCH_ASSOC,
        PDO::ATTR_EMULATE_PREPARES => false,
        PDO::ATTR_TIMEOUT => 5,
    ]);
}

function query(PDO $db, string $sql, string|int ...$values): PDOStatement
{
    $statement = $db->prepare($sql);
    foreach ($values as $index => $value) {
        $statement->bindValue($index + 1, $value, is_int($value) ? PDO::PARAM_INT : PDO::PARAM_STR);
    }
    $statement->execute();
    return $statement;
}

function createTables(PDO $db): void
{
    $tables = [
        'links (name VARCHAR(40) PRIMARY KEY, url TEXT NOT NULL, visits BIGINT NOT NULL, created BIGINT NOT NULL)',
        'owner (password_hash VARCHAR(255) NOT NULL)',
        'sessions (token_hash CHAR(64) PRIMARY KEY, expires BIGINT NOT NULL)',
        'attempts (client VARCHAR(64) NOT NULL, made BIGINT NOT NULL)',
    ];
    foreach ($tables as $table) {
        $db->exec("CREATE TABLE IF NOT EXISTS $table");
    }
}
