<h1>Short Links</h1>
<p class="muted">Sign in to add and delete links.</p>
<form method="post" class="card">
  <?php if (isset($error)): ?><p class="error" role="alert"><?= escape($error) ?></p><?php endif ?>
  <label>Password <input type="password" name="password" autocomplete="current-password" required autofocus></label>
  <button class="primary">Sign in</button>
</form>
