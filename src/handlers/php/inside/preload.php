<?php
// php-cgi runs this once, as opcache.preload, and every page then has its functions.

namespace Rouse {
    /**
     * Makes php-cgi send its buffered output, as the built-in flush() does. That one is disabled, so this overflows the
     * 8 KiB buffer that the reply shares with the error stream. Rouse removes the padding.
     */
    function sendWritten()
    {
        error_log(str_repeat("\x1f", 8192), 4);
    }

    /**
     * Flushes the buffer that `output_buffering` created. The page's own buffers, which are above it, keep their text.
     */
    function flushFirstBuffer()
    {
        $buffers = ob_get_status(true);
        $size = (int) ini_get('output_buffering');
        if ($size < 2 || !$buffers || $buffers[0]['chunk_size'] !== $size || $buffers[0]['buffer_used'] === 0) return;
        foreach ($buffers as $buffer) {
            // A buffer with a callback cannot be put back as it was.
            $isFree = ($buffer['flags'] & PHP_OUTPUT_HANDLER_STDFLAGS) === PHP_OUTPUT_HANDLER_STDFLAGS;
            if (!$isFree || $buffer['name'] !== 'default output handler') return;
        }
        $texts = [];
        for ($level = count($buffers) - 1; $level > 0; $level--) $texts[$level] = ob_get_clean();
        ob_flush();
        for ($level = 1; $level < count($buffers); $level++) {
            ob_start(null, $buffers[$level]['chunk_size']);
            echo $texts[$level];
        }
    }

    /**
     * PHP sends its headers only with the first output, so this writes a space, which Rouse leaves out of the reply.
     */
    function sendHeadersAlone()
    {
        // If a preloaded file names $_SERVER, PHP fills that for every page, whether or not the page reads it.
        $isHead = function_exists('getenv') && getenv('REQUEST_METHOD') === 'HEAD';
        $hasBody = !$isHead && !in_array(http_response_code(), [204, 304], true);
        if ($hasBody) header('Content-Length: 0');
        echo ' ';
    }
}

namespace {
    // Before PHP 8, a function that is disabled cannot be defined anew.
    if (PHP_VERSION_ID >= 80000 && function_exists('error_log')) {
        if (!function_exists('flush')) {
            function flush(): void
            {
                Rouse\flushFirstBuffer();
                Rouse\sendWritten();
            }
        }

        function fastcgi_finish_request(): bool
        {
            static $isFinished = false;
            if ($isFinished) return false;
            $isFinished = true;
            while (ob_get_level() > 0 && @ob_end_flush());
            if (!headers_sent()) Rouse\sendHeadersAlone();
            // Rouse ends the reply at this line of the error stream.
            error_log('Rouse: the reply is complete.', 4);
            Rouse\sendWritten();
            return true;
        }
    }

    if (get_cfg_var('rouse.preload')) require get_cfg_var('rouse.preload');
}
