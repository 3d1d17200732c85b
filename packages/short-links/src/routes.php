<?php
declare(strict_types=1);

/** The path that the application is installed at: "/" or "/go/", as a URL spells it. */
function home(): string
{
    return str_replace('%2F', '/', rawurlencode(directory()));
}

function directory(): string
{
    return rtrim(dirname($_SERVER['SCRIPT_NAME']), '/') . '/';
}

function isHttps(): bool
{
    return ($_SERVER['HTTPS'] ?? 'off') === 'on';
}

/** Each copy on a host has its own cookie, since one at "/" also reaches the others. */
function cookieName(): string
{
    return 'short_links_' . hash('crc32b', home());
}

/** PHP makes an array of `name[]=…`, which counts as missing. */
function textIn(array $fields, string $name): string
{
    return is_string($fields[$name] ?? null) ? $fields[$name] : '';
}

function escape(string|int $text): string
{
    return htmlspecialchars((string) $text, ENT_QUOTES | ENT_SUBSTITUTE);
}

function show(int $status, string $view, array $values = []): void
{
    http_response_code($status);
    extract($values, EXTR_SKIP);
    require __DIR__ . '/../views/layout.php';
}

function goHome(): void
{
    header('Location: ' . home(), true, 303);
}

function answer(PDO $db): void
{
    $name = strtolower(substr(rawurldecode(explode('?', $_SERVER['REQUEST_URI'])[0]), strlen(directory())));
    $token = textIn($_COOKIE, cookieName());
    if ($name !== '') {
        answerVisitor($db, $name);
    } elseif (isSignedIn($db, $token)) {
        answerOwner($db, $token);
    } else {
        answerSignIn($db);
    }
}

function answerVisitor(PDO $db, string $name): void
{
    $url = followLink($db, $name);
    if ($url === null) {
        show(404, 'message', ['title' => 'No such link', 'text' => 'It may be mistyped, or it was deleted.']);
    } else {
        header("Location: $url", true, 302);
    }
}

function answerSignIn(PDO $db): void
{
    if ($_SERVER['REQUEST_METHOD'] !== 'POST') {
        show(200, 'sign-in');
    } elseif (!isset($_POST['password'])) {
        show(403, 'sign-in', ['error' => 'You are signed out, so nothing was changed.']);
    } elseif (!mayAttempt($db, $_SERVER['REMOTE_ADDR'])) {
        show(429, 'sign-in', ['error' => 'Too many attempts. Wait a minute.']);
    } elseif ($token = signIn($db, textIn($_POST, 'password'))) {
        setcookie(cookieName(), $token, ['path' => home(), 'secure' => isHttps(), 'httponly' => true, 'samesite' => 'Lax']);
        goHome();
    } else {
        show(403, 'sign-in', ['error' => 'That is not the password.']);
    }
}

function answerOwner(PDO $db, string $token): void
{
    $form = ['name' => strtolower(trim(textIn($_POST, 'name'))), 'url' => trim(textIn($_POST, 'url'))];
    $error = null;
    if ($_SERVER['REQUEST_METHOD'] === 'POST') {
        $error = !hash_equals(formToken($token), textIn($_POST, 'token'))
            ? 'That form was out of date, so nothing was changed.'
            : match (textIn($_POST, 'action')) {
                'add' => addLink($db, $form['name'] === '' ? randomName() : $form['name'], $form['url']),
                'delete' => deleteLink($db, textIn($_POST, 'link')),
                'sign-out' => signOut($db, $token),
                default => 'That is not something this page does.',
            };
        if ($error === null) {
            goHome();
            return;
        }
    }
    $list = listLinks($db, (int) textIn($_GET, 'page'));
    show($error ? 422 : 200, 'links', $list + ['form' => $form, 'error' => $error, 'token' => formToken($token)]);
}
