<?php
/**
 * Plugin Name: Formsieve
 * Description: Sends the Akismet plugin's calls to your own Formsieve. Set FORMSIEVE_URL in wp-config.php.
 * License: MIT
 */

defined( 'ABSPATH' ) || exit;

/**
 * Answers a request to Akismet with Formsieve's reply, and leaves all others alone.
 *
 * @param false|array|WP_Error $reply What an earlier filter has answered, if any.
 * @param array                $args  The request's options.
 * @param string               $url   Where the request was going.
 * @return false|array|WP_Error
 */
function formsieve_reroute( $reply, $args, $url ) {
	// Akismet's connection test puts an address in the URL, and the name in this header.
	$host = $args['headers']['Host'] ?? wp_parse_url( $url, PHP_URL_HOST );
	if ( false !== $reply || ! preg_match( '/^(?:([^.]+)\.)?rest\.akismet\.com$/i', (string) $host, $match ) ) {
		return $reply;
	}
	// Whoever installed this file does not want comments to go to Akismet.
	if ( ! defined( 'FORMSIEVE_URL' ) ) {
		return new WP_Error( 'formsieve_url', 'FORMSIEVE_URL is not set in wp-config.php.' );
	}

	// Older releases put the key in the host name.
	if ( ! empty( $match[1] ) && is_string( $args['body'] ) ) {
		$args['body'] .= '&api_key=' . rawurlencode( $match[1] );
	}
	if ( is_array( $args['headers'] ) ) {
		unset( $args['headers']['Host'] );
	}
	// A redirect would take the key and the comment elsewhere.
	$args['redirection'] = 0;

	$query = wp_parse_url( $url, PHP_URL_QUERY );
	return wp_remote_request( rtrim( FORMSIEVE_URL, '/' ) . wp_parse_url( $url, PHP_URL_PATH ) . ( $query ? "?$query" : '' ), $args );
}
add_filter( 'pre_http_request', 'formsieve_reroute', 10, 3 );

/** Formsieve keeps no copy of a comment, so spam is kept unless the owner has chosen otherwise. */
function formsieve_keep_spam() {
	return '0';
}
add_filter( 'default_option_akismet_strictness', 'formsieve_keep_spam' );

/** Akismet's statistics page is a frame from akismet.com, with the key in its address. */
function formsieve_block_frames() {
	if ( 'akismet-key-config' === ( $_GET['page'] ?? '' ) && ! headers_sent() ) {
		header( "Content-Security-Policy: frame-src 'self'", false );
	}
}
add_action( 'admin_init', 'formsieve_block_frames' );

/** Without an address every comment waits for moderation, so the owner must be told why. */
function formsieve_ask_for_url() {
	if ( ! defined( 'FORMSIEVE_URL' ) && current_user_can( 'manage_options' ) ) {
		echo '<div class="notice notice-error"><p>Comments are not being checked for spam. Set <code>FORMSIEVE_URL</code> in <code>wp-config.php</code>.</p></div>';
	}
}
add_action( 'admin_notices', 'formsieve_ask_for_url' );
