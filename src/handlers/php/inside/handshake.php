<?php
// The first request on each connection. Rouse learns which worker has accepted it, and how php-cgi was started.

$pid = function_exists('getmypid') ? getmypid() : 0;
$children = function_exists('getenv') ? getenv('PHP_FCGI_CHILDREN') : '';
echo $pid, ' ', $children, ' ', function_exists('fastcgi_finish_request') ? 'preloaded' : 'plain';
