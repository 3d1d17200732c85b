<?php
// Every path that names no file comes here. This folder alone is published.
declare(strict_types=1);

require __DIR__ . '/../src/database.php';
require __DIR__ . '/../src/links.php';
require __DIR__ . '/../src/owner.php';
require __DIR__ . '/../src/routes.php';

ini_set('display_errors', '0');
header_remove('X-Powered-By');
header("Content-Security-Policy: default-src 'none'; style-src 'self'; form-action 'self'; frame-ancestors 'none'");
header('X-Content-Type-Options: nosniff');
header('Referrer-Policy: no-referrer');
header('Cache-Control: no-store');

try {
    answer(connect());
} catch (Throwable $error) {
    // Not the trace: its arguments may hold a password.
    error_log('Short Links: ' . $error->getMessage());
    show(500, 'message', ['title' => 'Something went wrong', 'text' => "The cause is in the web server's error log."]);
}
